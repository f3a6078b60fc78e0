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
12 0.657897 0.440833 0.713444 3.69826 3.64151 4.11103
END
$data13 << END
13 0.454004 0.365398 0.488342 1.28105 1.18508 1.28964
END
$data14 << END
14 0.371041 0.298577 0.389201 0.910375 0.903349 0.955274
END
$data15 << END
15 0.294781 0.278128 0.303328 0.300889 0.283316 0.309542
END
$data16 << END
16 0.199874 0.180676 0.199875 0.207195 0.187887 0.207547
END
$data17 << END
17 0.202431 0.195057 0.202929 0.205505 0.198106 0.205951
END
$data18 << END
18 0.97517 0.842929 1.0721 3.68665 3.45233 4.64068
END
$data19 << END
19 0.702817 0.675273 0.709205 1.54601 1.516 1.54632
END
$data20 << END
20 0.608771 0.55934 0.623159 1.10631 1.07656 1.12706
END
$data21 << END
21 0.574491 0.535753 0.613229 2.63153 2.57999 2.68307
END
$data22 << END
22 0.253563 0.232993 0.274134 0.254342 0.233655 0.275029
END
$data23 << END
23 1.2244 1.17609 1.22962 3.65268 3.35058 3.98926
END
$data24 << END
24 0.477883 0.477883 0.477883 1.55189 1.55189 1.55189
END
$data25 << END
25 0.248618 0.248618 0.248618 0.249597 0.249597 0.249597
END
$data26 << END
26 1.02564 1.02564 1.02564 1.90417 1.90417 1.90417
END
$data27 << END
27 0.142827 0.142827 0.142827 0.336052 0.336052 0.336052
END
$data28 << END
28 0.147076 0.147076 0.147076 0.321308 0.321308 0.321308
END
$data29 << END
29 0.304409 0.304409 0.304409 1.0051 1.0051 1.0051
END
$data30 << END
30 0.394448 0.360479 0.428417 6.5309 5.20161 7.86018
END
$data31 << END
31 0.506442 0.478188 0.522781 0.736738 0.671129 0.744398
END
$data32 << END
32 0.965777 0.812102 0.997419 11.8622 9.83785 12.3015
END
$data33 << END
33 0.487393 0.487393 0.487393 5.68857 5.68857 5.68857
END
$data34 << END
34 0.511948 0.511948 0.511948 0.71279 0.71279 0.71279
END
$data35 << END
35 0.936752 0.936752 0.936752 5.62647 5.62647 5.62647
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
