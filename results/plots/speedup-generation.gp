$data0 << END
0 0.692841 0.684794 0.700889 5.21584 5.05283 5.37885
END
$data1 << END
1 0.31264 0.283924 0.341356 0.776634 0.739557 0.81371
END
$data2 << END
2 0.281014 0.271573 0.290454 0.578692 0.574247 0.583138
END
$data3 << END
3 0.48864 0.474443 0.497789 0.573448 0.551452 0.581078
END
$data4 << END
4 0.244157 0.238323 0.24999 0.31493 0.306598 0.323262
END
$data5 << END
5 0.258421 0.253393 0.263449 0.285944 0.284072 0.287816
END
$data6 << END
6 0.950329 0.930673 0.985741 5.81213 5.7629 5.98346
END
$data7 << END
7 0.81722 0.78833 0.834613 4.55141 4.30438 4.68824
END
$data8 << END
8 0.775025 0.7581 0.779532 3.57781 3.39467 3.6707
END
$data9 << END
9 0.187674 0.187674 0.187674 0.677205 0.677205 0.677205
END
$data10 << END
10 0.125094 0.125094 0.125094 0.17885 0.17885 0.17885
END
$data11 << END
11 0.313318 0.313318 0.313318 1.48719 1.48719 1.48719
END
$data12 << END
12 0.781615 0.781615 0.781615 18.3262 18.3262 18.3262
END
$data13 << END
13 0.839958 0.837468 0.842448 2.64104 2.58297 2.69911
END
$data14 << END
14 0.947295 0.925923 0.968666 27.5548 25.6909 29.4187
END
set encoding utf8
set terminal pngcairo noenhanced size 1300,530 font ",11"
set output "speedup-generation.png"
set title "Inference: each generated token"
set xlabel "Speed-up over local inference"
set yrange [15 - 0.4:-0.6]
set logscale x
set xrange [*<0.5:2<*]
set grid xtics
unset ytics
set lmargin at screen 0.56
set rmargin at screen 0.97
set style fill solid
set key at screen 0.02, screen 0.99 left top horizontal Left reverse
set arrow from 1, graph 0 to 1, graph 1 nohead front
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 16, boost, compact, key" at screen 0.01, first 0 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 16, boost, paper, batch" at screen 0.01, first 1 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 16, boost, paper, sparse" at screen 0.01, first 2 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 16, standard, compact, key" at screen 0.01, first 3 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 16, standard, paper, batch" at screen 0.01, first 4 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 16, standard, paper, sparse" at screen 0.01, first 5 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 16, verify-only, key" at screen 0.01, first 6 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 16, verify-only, paper, batch" at screen 0.01, first 7 left font ",9"
set label "measured, SmolLM2-135M, layers 30, quant int8, tokens 16, verify-only, paper, sparse" at screen 0.01, first 8 left font ",9"
set label "measured, synthetic:qwen3-4b, layers 1, quant paper, tokens 2, boost, paper, batch" at screen 0.01, first 9 left font ",9"
set label "measured, synthetic:qwen3-4b, layers 1, quant paper, tokens 2, standard, paper, batch" at screen 0.01, first 10 left font ",9"
set label "measured, synthetic:qwen3-4b, layers 1, quant paper, tokens 2, verify-only, paper, batch" at screen 0.01, first 11 left font ",9"
set label "measured, synthetic:qwen3-4b, layers 36, quant int8, tokens 16, boost, compact, key" at screen 0.01, first 12 left font ",9"
set label "measured, synthetic:qwen3-4b, layers 36, quant int8, tokens 16, standard, compact, key" at screen 0.01, first 13 left font ",9"
set label "measured, synthetic:qwen3-4b, layers 36, quant int8, tokens 16, verify-only, key" at screen 0.01, first 14 left font ",9"
plot for [c=0:1] for [i=0:14] "$data".i using (1):1:(1):(column(2+3*c)):($1-0.38+0.38*c):($1+0.38*c) \
  with boxxyerror lc rgb (c ? "#e69f00" : "#0072b2") title (i ? "" : c ? "client's own work" : "end to end"), \
  for [c=0:1] for [i=0:14] "$data".i using (column(2+3*c)):($1-0.19+0.38*c):(column(3+3*c)):(column(4+3*c)) \
  with xerrorbars lc rgb "black" ps 0 notitle
set terminal pdfcairo noenhanced size 10.00,4.08 font ",11"
set output "speedup-generation.pdf"
replot
