$data0 << END
256 0.270121 0.248508 0.313421
512 17.1914 13.6371 19.6121
1024 133.168 126.549 143.145
2048 1023.74 1017.96 1029.52
4096 8757.49 8757.49 8757.49
END
$data1 << END
256 0.044249 0.043177 0.084756
512 4.55002 4.44878 4.91954
1024 34.3794 31.1633 39.2829
2048 295.301 279.972 334.829
4096 2162.92 2162.92 2162.92
8192 16210.3 16210.3 16210.3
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
256 7.67174 7.52878 11.7991
512 18.4086 16.8727 32.0732
1024 49.1527 46.4948 54.2851
2048 207.687 200.028 212.162
4096 3362.87 3362.87 3362.87
8192 12862.8 12862.8 12862.8
16384 57327.6 57327.6 57327.6
END
$data4 << END
256 7.46778 7.00559 11.4337
512 12.4738 11.6048 16.4685
1024 48.5744 42.2591 54.4073
2048 206.528 185.395 219.708
4096 1067.4 1025.46 1109.34
8192 6922.85 6922.85 6922.85
16384 35989.1 35989.1 35989.1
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
