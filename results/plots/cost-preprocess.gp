$data0 << END
256 0.270563 0.242239 0.402893
512 17.1673 16.5537 23.3667
1024 138.726 116.691 159.374
2048 1224.77 1114.86 1334.68
4096 7839.1 7839.1 7839.1
END
$data1 << END
256 0.073075 0.058001 0.890587
512 4.57422 4.45623 7.20739
1024 35.7824 35.4738 40.4153
2048 260.776 244.6 284.908
4096 2039.28 1992.08 2088.46
8192 15970.7 15970.7 15970.7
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
256 7.30367 7.04929 7.95027
512 13.0224 12.1385 16.4408
1024 49.6637 47.5637 58.7063
2048 219.019 211.002 221.529
4096 3108.01 3108.01 3108.01
8192 5933.79 5682.95 11722.6
16384 38939.2 32125.6 45752.9
END
$data4 << END
256 7.06277 6.28132 10.4771
512 19.5092 14.1571 22.8847
1024 48.8222 47.238 59.2679
2048 199.282 196.299 471.308
4096 1108.62 975.163 1242.07
8192 5710.16 4877.75 5825.22
16384 23576.3 23310.9 27351.3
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
