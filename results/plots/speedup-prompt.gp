$data0 << END
0 45.8541 45.8541 45.8541 93.2921 93.2921 93.2921
END
$data1 << END
1 17.6253 17.6253 17.6253 18.6776 18.6776 18.6776
END
$data2 << END
2 44.3771 44.3771 44.3771 104.837 104.837 104.837
END
$data3 << END
3 27.2622 27.2622 27.2622 62.0532 62.0532 62.0532
END
$data4 << END
4 14.7249 14.7249 14.7249 16.4731 16.4731 16.4731
END
$data5 << END
5 26.5442 26.5442 26.5442 68.2345 68.2345 68.2345
END
$data6 << END
6 18.703 18.703 18.703 48.4553 48.4553 48.4553
END
$data7 << END
7 13.2812 13.2812 13.2812 15.7552 15.7552 15.7552
END
$data8 << END
8 17.0943 17.0943 17.0943 48.4553 48.4553 48.4553
END
$data9 << END
9 11.5315 11.5315 11.5315 30.6903 30.6903 30.6903
END
$data10 << END
10 8.88345 8.88345 8.88345 11.2682 11.2682 11.2682
END
$data11 << END
11 10.6936 10.6936 10.6936 34.287 34.287 34.287
END
$data12 << END
12 0.462286 0.433714 0.497436 2.59107 2.40584 3.07392
END
$data13 << END
13 0.273944 0.267426 0.340814 0.981446 0.959159 0.992018
END
$data14 << END
14 0.271696 0.199723 0.342115 0.829552 0.814032 0.867658
END
$data15 << END
15 0.191134 0.184222 0.20404 0.195499 0.193843 0.208943
END
$data16 << END
16 0.151463 0.149381 0.154403 0.157449 0.156143 0.16032
END
$data17 << END
17 0.147074 0.143897 0.153875 0.149865 0.1461 0.156391
END
$data18 << END
18 1.07703 0.936014 1.26515 3.60094 3.5887 3.66235
END
$data19 << END
19 0.504984 0.5008 0.549633 1.21032 1.08248 1.33296
END
$data20 << END
20 0.465561 0.461314 0.482551 0.877813 0.870267 0.913216
END
$data21 << END
21 0.493764 0.480938 0.50659 2.34235 2.27806 2.40663
END
$data22 << END
22 0.204981 0.201375 0.208586 0.205958 0.202571 0.209345
END
$data23 << END
23 0.803394 0.790404 0.912604 2.79475 2.79297 2.89673
END
$data24 << END
24 0.546052 0.546052 0.546052 1.84308 1.84308 1.84308
END
$data25 << END
25 0.250006 0.250006 0.250006 0.250824 0.250824 0.250824
END
$data26 << END
26 0.96122 0.96122 0.96122 2.19435 2.19435 2.19435
END
$data27 << END
27 0.245168 0.245168 0.245168 0.958072 0.958072 0.958072
END
$data28 << END
28 0.163592 0.163592 0.163592 0.20756 0.20756 0.20756
END
$data29 << END
29 0.215707 0.215707 0.215707 0.880375 0.880375 0.880375
END
$data30 << END
30 0.43725 0.414395 0.481699 7.7255 7.49708 10.1591
END
$data31 << END
31 0.522937 0.475418 0.560028 0.810865 0.773798 0.948215
END
$data32 << END
32 0.963445 0.830678 1.05835 9.31732 7.83191 12.1196
END
$data33 << END
33 0.413888 0.413888 0.413888 4.60783 4.60783 4.60783
END
$data34 << END
34 0.443563 0.443563 0.443563 0.774092 0.774092 0.774092
END
$data35 << END
35 0.893404 0.862306 0.924501 6.04592 5.94383 6.14801
END
set encoding utf8
set terminal pngcairo noenhanced size 1300,1076 font ",11"
set output "speedup-prompt.png"
set title "Inference: a prompt, up to its first token"
set xlabel "Speed-up over local inference"
set yrange [36 - 0.4:-0.6]
set logscale x
set xrange [*<0.5:2<*]
set grid xtics
unset ytics
set lmargin at screen 0.56
set rmargin at screen 0.97
set style fill solid
set key at screen 0.02, screen 0.99 left top horizontal Left reverse
set arrow from 1, graph 0 to 1, graph 1 nohead front
set label "quoted, Qwen3-4B, layers 36, quant paper, tokens 8, threads 1, boost, paper, batch, server_threads 64" at screen 0.01, first 0 left font ",9"
set label "quoted, Qwen3-4B, layers 36, quant paper, tokens 8, threads 1, standard, paper, batch, server_threads 64" at screen 0.01, first 1 left font ",9"
set label "quoted, Qwen3-4B, layers 36, quant paper, tokens 8, threads 1, verify-only, paper, batch, server_threads 64" at screen 0.01, first 2 left font ",9"
set label "quoted, Qwen3-4B, layers 36, quant paper, tokens 8, threads 2, boost, paper, batch, server_threads 64" at screen 0.01, first 3 left font ",9"
set label "quoted, Qwen3-4B, layers 36, quant paper, tokens 8, threads 2, standard, paper, batch, server_threads 64" at screen 0.01, first 4 left font ",9"
set label "quoted, Qwen3-4B, layers 36, quant paper, tokens 8, threads 2, verify-only, paper, batch, server_threads 64" at screen 0.01, first 5 left font ",9"
set label "quoted, Qwen3-4B, layers 36, quant paper, tokens 8, threads 4, boost, paper, batch, server_threads 64" at screen 0.01, first 6 left font ",9"
set label "quoted, Qwen3-4B, layers 36, quant paper, tokens 8, threads 4, standard, paper, batch, server_threads 64" at screen 0.01, first 7 left font ",9"
set label "quoted, Qwen3-4B, layers 36, quant paper, tokens 8, threads 4, verify-only, paper, batch, server_threads 64" at screen 0.01, first 8 left font ",9"
set label "quoted, Qwen3-4B, layers 36, quant paper, tokens 8, threads 8, boost, paper, batch, server_threads 64" at screen 0.01, first 9 left font ",9"
set label "quoted, Qwen3-4B, layers 36, quant paper, tokens 8, threads 8, standard, paper, batch, server_threads 64" at screen 0.01, first 10 left font ",9"
set label "quoted, Qwen3-4B, layers 36, quant paper, tokens 8, threads 8, verify-only, paper, batch, server_threads 64" at screen 0.01, first 11 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 8, threads 1, boost, compact, key, server_threads 1" at screen 0.01, first 12 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 8, threads 1, boost, paper, batch, server_threads 1" at screen 0.01, first 13 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 8, threads 1, boost, paper, sparse, server_threads 1" at screen 0.01, first 14 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 8, threads 1, standard, compact, key, server_threads 1" at screen 0.01, first 15 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 8, threads 1, standard, paper, batch, server_threads 1" at screen 0.01, first 16 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 8, threads 1, standard, paper, sparse, server_threads 1" at screen 0.01, first 17 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 8, threads 1, verify-only, key, server_threads 1" at screen 0.01, first 18 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 8, threads 1, verify-only, paper, batch, server_threads 1" at screen 0.01, first 19 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 8, threads 1, verify-only, paper, sparse, server_threads 1" at screen 0.01, first 20 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 64, threads 1, boost, compact, key, server_threads 1" at screen 0.01, first 21 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 64, threads 1, standard, compact, key, server_threads 1" at screen 0.01, first 22 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 64, threads 1, verify-only, key, server_threads 1" at screen 0.01, first 23 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 640, threads 1, boost, compact, key, server_threads 1" at screen 0.01, first 24 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 640, threads 1, standard, compact, key, server_threads 1" at screen 0.01, first 25 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 640, threads 1, verify-only, key, server_threads 1" at screen 0.01, first 26 left font ",9"
set label "measured, synthetic:qwen3-4b, layers 1, quant paper, tokens 8, threads 1, boost, paper, batch, server_threads 1" at screen 0.01, first 27 left font ",9"
set label "measured, synthetic:qwen3-4b, layers 1, quant paper, tokens 8, threads 1, standard, paper, batch, server_threads 1" at screen 0.01, first 28 left font ",9"
set label "measured, synthetic:qwen3-4b, layers 1, quant paper, tokens 8, threads 1, verify-only, paper, batch, server_threads 1" at screen 0.01, first 29 left font ",9"
set label "measured, synthetic:qwen3-4b, layers 36, quant int8, tokens 8, threads 1, boost, compact, key, server_threads 1" at screen 0.01, first 30 left font ",9"
set label "measured, synthetic:qwen3-4b, layers 36, quant int8, tokens 8, threads 1, standard, compact, key, server_threads 1" at screen 0.01, first 31 left font ",9"
set label "measured, synthetic:qwen3-4b, layers 36, quant int8, tokens 8, threads 1, verify-only, key, server_threads 1" at screen 0.01, first 32 left font ",9"
set label "measured, synthetic:qwen3-4b, layers 36, quant int8, tokens 64, threads 1, boost, compact, key, server_threads 1" at screen 0.01, first 33 left font ",9"
set label "measured, synthetic:qwen3-4b, layers 36, quant int8, tokens 64, threads 1, standard, compact, key, server_threads 1" at screen 0.01, first 34 left font ",9"
set label "measured, synthetic:qwen3-4b, layers 36, quant int8, tokens 64, threads 1, verify-only, key, server_threads 1" at screen 0.01, first 35 left font ",9"
plot for [c=0:1] for [i=0:35] "$data".i using (1):1:(1):(column(2+3*c)):($1-0.38+0.38*c):($1+0.38*c) \
  with boxxyerror lc rgb (c ? "#e69f00" : "#0072b2") title (i ? "" : c ? "client's own work" : "end to end"), \
  for [c=0:1] for [i=0:35] "$data".i using (column(2+3*c)):($1-0.19+0.38*c):(column(3+3*c)):(column(4+3*c)) \
  with xerrorbars lc rgb "black" ps 0 notitle
set terminal pdfcairo noenhanced size 10.00,8.28 font ",11"
set output "speedup-prompt.pdf"
replot
