libapp_la_SOURCES += \
	src/import/array.c src/import/array.h \
	src/import/bpe.c src/import/bpe.h \
	src/import/bpe_template.c \
	src/import/checkpoint.c src/import/checkpoint.h \
	src/import/convert.h \
	src/import/convert_checkpoint.c \
	src/import/convert_matrix.c \
	src/import/encoding.c src/import/encoding.h \
	src/import/gguf.c src/import/gguf.h \
	src/import/gguf_model.c src/import/gguf_model.h \
	src/import/gguf_tokenizer.c \
	src/import/hf.h \
	src/import/hf_config.c \
	src/import/hf_model.c \
	src/import/hf_tokenizer.c \
	src/import/import.c src/import/import.h \
	src/import/input.c src/import/input.h \
	src/import/json.c src/import/json.h \
	src/import/npy.c src/import/npy.h \
	src/import/npy_writer.c src/import/npy_writer.h \
	src/import/rope.c src/import/rope.h \
	src/import/safetensors.c src/import/safetensors.h \
	src/import/synthetic.c src/import/synthetic.h \
	src/import/tensor.c src/import/tensor.h \
	src/import/weights.c src/import/weights.h
