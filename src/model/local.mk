libapp_la_SOURCES += \
	src/model/chat.c src/model/chat.h \
	src/model/decoder.c \
	src/model/generate.h \
	src/model/hash.h \
	src/model/linear.h \
	src/model/merge.c src/model/merge.h \
	src/model/model.c src/model/model.h \
	src/model/quantise.h \
	src/model/split.c src/model/split.h \
	src/model/text.c src/model/text.h \
	src/model/tokenizer.c src/model/tokenizer.h \
	src/model/unicode.c src/model/unicode.h \
	src/model/vocabulary.c src/model/vocabulary.h
