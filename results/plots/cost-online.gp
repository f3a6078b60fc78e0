$data0 << END
256 0.052545 0.047238 0.069993 0.018954 0.017042 0.058617
512 0.150053 0.126191 0.179638 0.080089 0.067844 0.122763
1024 0.180566 0.171993 0.234486 0.231056 0.228554 0.344778
2048 0.490612 0.434916 0.533821 1.3664 1.24126 1.64386
4096 0.928019 0.887919 0.976154 7.01062 6.85785 7.21896
END
$data1 << END
256 0.016811 0.016322 0.034545 0.005273 0.005132 0.005531
512 0.057751 0.055744 0.073038 0.012399 0.012322 0.032948
1024 0.108698 0.091955 0.155667 0.05641 0.053721 0.10199
2048 0.281741 0.246677 0.33 0.331745 0.325274 0.402292
4096 0.438719 0.395106 0.488276 1.13572 1.04503 1.56932
8192 1.00938 0.885795 1.16296 7.12104 6.74578 7.7005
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
256 0.10443 0.100325 0.154338 0.018364 0.017355 0.019205
512 0.195937 0.165443 0.273535 0.082459 0.066403 0.113607
1024 0.346648 0.2943 0.417052 0.325439 0.262854 0.454143
2048 0.424459 0.401806 0.489349 1.03037 0.993519 1.51323
4096 1.08136 0.857335 1.46429 7.08351 6.69371 8.55391
8192 1.76775 1.70074 2.60574 27.1137 26.4797 30.9396
16384 4.88016 4.12307 4.93077 108.378 107.903 112.579
END
$data4 << END
256 0.104824 0.099377 0.138826 0.005722 0.00525 0.072601
512 0.117776 0.113574 0.212014 0.012936 0.012598 0.032857
1024 0.209103 0.204668 0.280891 0.053177 0.052065 0.096766
2048 0.418015 0.390788 0.604887 0.2457 0.229896 0.413904
4096 0.801039 0.777064 1.03431 1.27619 1.18308 1.58143
8192 2.38692 2.02825 2.52191 7.0635 6.72191 7.1363
16384 5.21061 4.99397 5.60639 29.7351 28.411 33.237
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
