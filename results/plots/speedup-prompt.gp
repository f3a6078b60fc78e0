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
12 0.514015 0.465179 0.53132 3.48937 3.42329 3.62656
END
$data13 << END
13 0.289954 0.268272 0.31438 0.937905 0.822051 0.972738
END
$data14 << END
14 0.330468 0.295607 0.399903 1.02479 1.01575 1.06745
END
$data15 << END
15 0.160959 0.131528 0.204639 0.163594 0.134418 0.208097
END
$data16 << END
16 0.142972 0.137553 0.150063 0.147678 0.14164 0.154871
END
$data17 << END
17 0.181063 0.179347 0.190168 0.183838 0.182223 0.193286
END
$data18 << END
18 1.00007 0.982746 1.02896 4.64283 4.47914 4.68554
END
$data19 << END
19 0.530268 0.51979 0.538349 1.27018 1.20688 1.31023
END
$data20 << END
20 0.496622 0.495907 0.516107 0.964831 0.955706 0.965025
END
$data21 << END
21 0.345749 0.328908 0.36259 2.20328 2.19434 2.21223
END
$data22 << END
22 0.136808 0.129762 0.143854 0.137119 0.130045 0.144194
END
$data23 << END
23 0.727698 0.625611 0.782493 2.92889 2.4412 3.21641
END
$data24 << END
24 0.560156 0.560156 0.560156 2.11181 2.11181 2.11181
END
$data25 << END
25 0.249325 0.249325 0.249325 0.24989 0.24989 0.24989
END
$data26 << END
26 0.990272 0.990272 0.990272 2.40362 2.40362 2.40362
END
$data27 << END
27 0.142224 0.142224 0.142224 0.515634 0.515634 0.515634
END
$data28 << END
28 0.0680662 0.0680662 0.0680662 0.075924 0.075924 0.075924
END
$data29 << END
29 0.147231 0.147231 0.147231 0.532887 0.532887 0.532887
END
$data30 << END
30 0.469382 0.424701 0.489062 11.8693 10.9815 13.4149
END
$data31 << END
31 0.53449 0.49023 0.582161 0.851831 0.757907 0.882885
END
$data32 << END
32 0.894844 0.816862 0.995805 15.4088 15.1733 18.5533
END
$data33 << END
33 0.483812 0.483812 0.483812 5.46359 5.46359 5.46359
END
$data34 << END
34 0.481634 0.481634 0.481634 0.614071 0.614071 0.614071
END
$data35 << END
35 0.961878 0.924045 0.999711 6.91322 6.77351 7.05292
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
