$data0 << END
0 0.740491 0.619586 0.861396 4.67667 4.56867 4.78466
END
$data1 << END
1 0.282715 0.262624 0.302806 0.711665 0.685711 0.737619
END
$data2 << END
2 0.263528 0.244793 0.282262 0.469252 0.456078 0.482426
END
$data3 << END
3 0.400713 0.392385 0.409041 0.54098 0.513362 0.568599
END
$data4 << END
4 0.218674 0.186902 0.250446 0.277246 0.252687 0.301805
END
$data5 << END
5 0.225009 0.19901 0.251009 0.266981 0.262592 0.271371
END
$data6 << END
6 1.05381 0.958613 1.16081 6.71899 5.46585 7.70464
END
$data7 << END
7 0.827394 0.800977 0.857144 4.50604 3.67806 4.56664
END
$data8 << END
8 0.766971 0.709132 0.784287 3.76761 3.43723 3.84219
END
$data9 << END
9 0.107603 0.107603 0.107603 0.235456 0.235456 0.235456
END
$data10 << END
10 0.129867 0.129867 0.129867 0.367149 0.367149 0.367149
END
$data11 << END
11 0.274668 0.274668 0.274668 0.864585 0.864585 0.864585
END
$data12 << END
12 0.467372 0.467372 0.467372 10.6272 10.6272 10.6272
END
$data13 << END
13 0.759261 0.742283 0.776238 1.9543 1.87307 2.03553
END
$data14 << END
14 0.760919 0.728146 0.793691 18.842 16.3652 21.3189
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
set label "measured, synthetic:qwen3-4b, layers 36, quant int8, tokens 4, boost, compact, key" at screen 0.01, first 12 left font ",9"
set label "measured, synthetic:qwen3-4b, layers 36, quant int8, tokens 4, standard, compact, key" at screen 0.01, first 13 left font ",9"
set label "measured, synthetic:qwen3-4b, layers 36, quant int8, tokens 4, verify-only, key" at screen 0.01, first 14 left font ",9"
plot for [c=0:1] for [i=0:14] "$data".i using (1):1:(1):(column(2+3*c)):($1-0.38+0.38*c):($1+0.38*c) \
  with boxxyerror lc rgb (c ? "#e69f00" : "#0072b2") title (i ? "" : c ? "client's own work" : "end to end"), \
  for [c=0:1] for [i=0:14] "$data".i using (column(2+3*c)):($1-0.19+0.38*c):(column(3+3*c)):(column(4+3*c)) \
  with xerrorbars lc rgb "black" ps 0 notitle
set terminal pdfcairo noenhanced size 10.00,4.08 font ",11"
set output "speedup-generation.pdf"
replot
