$data0 << END
256 0.049779 0.049517 0.217248 0.016646 0.016558 0.219722
512 0.136312 0.130605 0.263565 0.070575 0.068764 0.09948
1024 0.272341 0.251722 0.478528 0.304576 0.278488 0.480271
2048 0.526472 0.386683 0.646341 1.71453 1.44735 1.98974
4096 0.933077 0.89738 1.01063 7.17308 6.98862 7.4295
END
$data1 << END
256 0.018284 0.01655 0.03212 0.005627 0.005024 0.006075
512 0.086734 0.079301 0.165067 0.018317 0.017299 0.020979
1024 0.157221 0.13897 0.282047 0.076036 0.073851 0.109521
2048 0.314557 0.280624 0.447677 0.304655 0.272137 3.11264
4096 0.548502 0.474843 0.736272 1.78441 1.63252 2.03136
8192 0.961974 0.786758 1.72586 6.96131 6.54157 8.52665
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
256 0.100992 0.093194 0.160726 0.021056 0.017396 0.023109
512 0.14582 0.139049 0.280225 0.063459 0.062226 0.143697
1024 0.277309 0.25991 0.402198 0.323363 0.306186 0.427936
2048 0.5252 0.417083 0.96339 1.70378 1.51442 2.0768
4096 1.0004 0.760626 1.18971 7.33664 6.76251 7.76223
8192 2.05597 1.91561 2.35298 29.3403 28.1905 32.7876
16384 4.13156 3.98619 4.33779 111.61 110.692 114.835
END
$data4 << END
256 0.145585 0.100977 0.272462 0.008555 0.006128 0.010018
512 0.192291 0.182634 0.241406 0.026322 0.025196 0.034633
1024 0.332216 0.311576 0.524253 0.087253 0.082557 0.62988
2048 0.530788 0.451122 0.618343 0.306722 0.271565 0.505727
4096 0.835261 0.682966 1.19182 1.64353 1.36384 2.10758
8192 2.08915 1.93929 2.30767 7.3354 7.04629 8.38488
16384 3.65456 3.11236 5.23379 28.8344 26.8949 31.5334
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
