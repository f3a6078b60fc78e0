libapp_la_SOURCES += src/store/counter.c src/store/counter.h
