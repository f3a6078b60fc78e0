libapp_la_SOURCES += \
	src/model/chat.h \
	src/model/generate.h \
	src/model/linear.h \
	src/model/model.c src/model/model.h \
	src/model/quantise.h \
	src/model/text.h \
	src/model/tokenizer.h \
	src/model/vocabulary.h
