libapp_la_SOURCES += src/store/model_file.h
