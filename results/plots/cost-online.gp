$data0 << END
256 0.05647 0.055469 0.084724 0.020581 0.020372 0.020997
512 0.145396 0.138784 0.213593 0.0791 0.077081 0.099966
1024 0.277983 0.252678 0.327682 0.314848 0.29773 0.453223
2048 0.639829 0.524953 0.975789 2.00543 1.78564 3.26645
4096 1.1207 1.04543 3.61195 8.00891 7.71185 9.02507
END
$data1 << END
256 0.023012 0.019732 0.039736 0.005474 0.004267 0.008438
512 0.097681 0.093744 0.178925 0.022076 0.020369 0.029241
1024 0.188076 0.174756 2.14106 0.082214 0.077353 0.201928
2048 0.37783 0.32447 0.574444 0.372123 0.315345 3.19706
4096 0.636927 0.505099 0.954051 1.99266 1.73864 4.88906
8192 1.23243 0.999264 1.90744 7.98656 7.29942 10.2268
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
256 0.133168 0.118604 0.166416 0.021141 0.018852 0.194952
512 0.198139 0.19052 6.45108 0.075802 0.074035 0.13323
1024 0.354493 0.332833 0.39408 0.344146 0.330516 0.499467
2048 0.736633 0.700898 0.776721 1.76644 1.7184 1.98822
4096 1.42346 1.4021 1.61669 7.43422 7.22354 7.86666
8192 4.1317 3.23729 6.78062 36.4187 33.9794 45.0739
16384 7.39167 6.8939 8.24605 128.06 117.904 145.088
END
$data4 << END
256 0.125916 0.119859 0.216971 0.005911 0.005655 0.007179
512 0.190694 0.14531 0.32032 0.020766 0.014332 0.04313
1024 0.357383 0.252515 0.538786 0.084149 0.058975 0.143008
2048 0.655324 0.557366 0.980647 0.352946 0.284052 0.667046
4096 1.481 1.39091 1.8582 2.00398 1.8924 2.64654
8192 3.22888 2.36202 6.32694 7.80126 6.95625 14.5735
16384 7.05257 5.37906 9.53334 29.7542 27.9732 40.1014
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
