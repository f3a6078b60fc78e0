$data0 << END
256 0.055379 0.054536 0.07947 0.020615 0.019411 0.022359
512 0.154824 0.133151 2.90126 0.07989 0.065536 1.1235
1024 0.305336 0.276463 0.360474 0.308117 0.279003 0.553
2048 0.52582 0.409572 0.628627 1.98235 1.77674 2.23307
4096 0.790467 0.73273 0.886814 6.83945 6.6628 7.10393
END
$data1 << END
256 0.016286 0.014508 0.029976 0.005441 0.004748 0.064441
512 0.082989 0.079164 0.146006 0.01783 0.017368 0.036426
1024 0.200869 0.164925 0.828132 0.091538 0.072209 2.05087
2048 0.31286 0.273353 0.389821 0.312305 0.283419 0.464692
4096 0.647168 0.429423 1.06739 2.05046 1.50824 3.59452
8192 1.0566 0.921779 1.35523 7.8481 7.44741 8.53178
END
$data2 << END
256 0.19 0.19 0.19 0.14 0.14 0.14
512 0.32 0.32 0.32 0.3 0.3 0.3
1024 0.79 0.79 0.79 0.39 0.39 0.39
2048 1.55 1.55 1.55 1.59 1.59 1.59
4096 2.33 2.33 2.33 9.54 9.54 9.54
8192 4.56 4.56 4.56 34.68 34.68 34.68
16384 9.33 9.33 9.33 116 116 116
END
$data3 << END
256 0.104881 0.099456 0.134384 0.01628 0.015476 0.024631
512 0.161017 0.152967 0.189976 0.080454 0.072751 0.280391
1024 0.266557 0.250092 0.35805 0.311481 0.287715 0.528384
2048 0.571354 0.539772 0.742622 2.06429 1.97515 3.74658
4096 1.03601 0.977149 1.21936 7.41999 7.31449 8.59917
8192 1.79901 1.54142 2.2407 29.2544 27.8624 31.4914
16384 4.46541 3.99661 5.12216 123.68 116.942 130.101
END
$data4 << END
256 0.113095 0.100766 0.318534 0.005919 0.005213 0.027062
512 0.155442 0.136955 0.323122 0.019981 0.017338 0.055553
1024 0.275161 0.249941 2.98814 0.078693 0.073125 0.144794
2048 0.528166 0.488666 0.734103 0.405267 0.33946 0.686645
4096 0.998152 0.956196 1.05858 1.96019 1.86505 2.0956
8192 1.58813 1.52539 2.1693 6.9003 6.66593 9.07746
16384 4.32673 3.47432 5.35604 30.9353 28.7511 35.8037
END
set encoding utf8
set terminal pngcairo noenhanced size 1300,600 font ",11"
set output "cost-online.png"
set title "Online time of one private and verified product (Protocol 3)"
set xlabel "n"
set ylabel "Time (ms)"
set logscale x 2
set logscale y 10
set grid
set key outside Left reverse
set xrange [222.6086957:18841.6]
plot $data0 using 1:2:3:4 with yerrorlines lw 2 pt 7 dt 1 lc rgb "#0072b2" title "measured, compact, full, key".": client", \
  $data0 using 1:5:6:7 with yerrorlines lw 2 pt 6 dt 2 lc rgb "#0072b2" title "measured, compact, full, key".": server", \
  $data1 using 1:2:3:4 with yerrorlines lw 2 pt 7 dt 1 lc rgb "#d55e00" title "measured, compact, int8, key".": client", \
  $data1 using 1:5:6:7 with yerrorlines lw 2 pt 6 dt 2 lc rgb "#d55e00" title "measured, compact, int8, key".": server", \
  $data2 using 1:2:3:4 with yerrorlines lw 2 pt 7 dt 1 lc rgb "#009e73" title "quoted, paper, full, sparse".": client", \
  $data2 using 1:5:6:7 with yerrorlines lw 2 pt 6 dt 2 lc rgb "#009e73" title "quoted, paper, full, sparse".": server", \
  $data3 using 1:2:3:4 with yerrorlines lw 2 pt 7 dt 1 lc rgb "#cc79a7" title "measured, paper, full, sparse".": client", \
  $data3 using 1:5:6:7 with yerrorlines lw 2 pt 6 dt 2 lc rgb "#cc79a7" title "measured, paper, full, sparse".": server", \
  $data4 using 1:2:3:4 with yerrorlines lw 2 pt 7 dt 1 lc rgb "#e69f00" title "measured, paper, int8, sparse".": client", \
  $data4 using 1:5:6:7 with yerrorlines lw 2 pt 6 dt 2 lc rgb "#e69f00" title "measured, paper, int8, sparse".": server"
set terminal pdfcairo noenhanced size 10.00,4.62 font ",11"
set output "cost-online.pdf"
replot
