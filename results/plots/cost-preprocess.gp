$data0 << END
256 0.262442 0.24473 0.293837
512 13.3596 12.272 18.708
1024 104.465 92.4452 117.443
2048 1129.86 992.009 1267.72
4096 8412.09 8412.09 8412.09
END
$data1 << END
256 0.073598 0.069704 0.115964
512 4.79419 3.19381 5.14386
1024 24.5084 23.6211 39.466
2048 319.899 316.476 325.06
4096 2403.43 2403.43 2403.43
8192 14869.5 14869.5 14869.5
END
$data2 << END
256 18.76 18.76 18.76
512 69.04 69.04 69.04
1024 329.54 329.54 329.54
2048 1499.06 1499.06 1499.06
4096 6030.76 6030.76 6030.76
8192 25063.6 25063.6 25063.6
16384 135800 135800 135800
END
$data3 << END
256 7.12539 6.97871 7.25941
512 12.339 10.2866 13.6761
1024 41.1886 40.3502 59.8629
2048 168.671 167.154 225.281
4096 2797.62 2797.62 2797.62
8192 6687.49 5765.2 9504.43
16384 49464.9 49464.9 49464.9
END
$data4 << END
256 6.96403 6.75869 7.32154
512 10.1428 9.62547 12.6788
1024 38.998 38.5533 56.4443
2048 159.318 157.151 399.112
4096 810.676 810.676 810.676
8192 6067.53 6067.53 6067.53
16384 32254.4 32254.4 32254.4
END
set encoding utf8
set terminal pngcairo noenhanced size 1300,600 font ",11"
set output "cost-preprocess.png"
set title "Preprocessing in memory"
set xlabel "n"
set ylabel "Time (ms)"
set logscale x 2
set logscale y 10
set grid
set key outside Left reverse
set xrange [222.6086957:18841.6]
plot $data0 using 1:2:3:4 with yerrorlines lw 2 pt 7 dt 1 lc rgb "#0072b2" title "measured, compact, full", \
  $data1 using 1:2:3:4 with yerrorlines lw 2 pt 7 dt 1 lc rgb "#d55e00" title "measured, compact, int8", \
  $data2 using 1:2:3:4 with yerrorlines lw 2 pt 7 dt 1 lc rgb "#009e73" title "quoted, paper, full", \
  $data3 using 1:2:3:4 with yerrorlines lw 2 pt 7 dt 1 lc rgb "#cc79a7" title "measured, paper, full", \
  $data4 using 1:2:3:4 with yerrorlines lw 2 pt 7 dt 1 lc rgb "#e69f00" title "measured, paper, int8"
set terminal pdfcairo noenhanced size 10.00,4.62 font ",11"
set output "cost-preprocess.pdf"
replot
