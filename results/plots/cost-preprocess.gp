$data0 << END
256 0.305621 0.270858 0.376017
512 17.4488 17.0751 34.6256
1024 127.434 109.485 129.831
2048 993.434 927.053 1059.82
4096 7933.59 7933.59 7933.59
END
$data1 << END
256 0.076178 0.064445 0.242371
512 4.53291 4.35496 5.71324
1024 33.1614 32.5544 35.9702
2048 248.125 239.246 260.748
4096 2188.23 2056.82 2270.42
8192 15241.2 15241.2 15241.2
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
256 8.41008 8.09215 10.993
512 13.9371 13.2011 18.4006
1024 51.8683 48.5697 59.2873
2048 220.461 219.167 226.253
4096 2916.55 2916.55 2916.55
8192 4456.93 4312.84 8860.71
16384 43055.9 43055.9 43055.9
END
$data4 << END
256 8.00949 7.55848 13.2956
512 13.0352 12.3257 15.872
1024 50.0388 48.2843 53.8126
2048 210.67 206.129 216.512
4096 1083.58 1020.58 1146.58
8192 4673.94 4519.11 5321.04
16384 30339.6 30339.6 30339.6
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
