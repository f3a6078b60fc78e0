$data0 << END
0 0.816499 0.763486 0.869513 8.42588 7.98876 8.86299
END
$data1 << END
1 0.311129 0.305234 0.317025 0.694469 0.676041 0.712898
END
$data2 << END
2 0.430804 0.381928 0.47968 0.953651 0.878151 1.02915
END
$data3 << END
3 0.490573 0.468655 0.490658 0.551736 0.531012 0.552186
END
$data4 << END
4 0.260495 0.24997 0.271019 0.305364 0.297731 0.312998
END
$data5 << END
5 0.349914 0.347739 0.352089 0.378411 0.375349 0.381472
END
$data6 << END
6 1.01965 1.01157 1.0365 8.18073 8.05813 8.24779
END
$data7 << END
7 0.825471 0.707034 0.827348 5.66246 4.55518 6.42686
END
$data8 << END
8 0.802355 0.790252 0.829408 4.43065 4.34983 4.48623
END
$data9 << END
9 0.123934 0.123934 0.123934 0.437579 0.437579 0.437579
END
$data10 << END
10 0.0586386 0.0586386 0.0586386 0.0653646 0.0653646 0.0653646
END
$data11 << END
11 0.22534 0.22534 0.22534 0.743957 0.743957 0.743957
END
$data12 << END
12 1.06562 1.00163 1.07613 34.5456 33.1763 38.2586
END
$data13 << END
13 1.07542 1.05388 1.10303 3.18759 3.04814 3.32737
END
$data14 << END
14 1.07163 1.05668 1.09786 45.4747 39.3556 50.0734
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
