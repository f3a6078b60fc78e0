libapp_la_SOURCES += src/campaign/panel.c src/campaign/panel.h src/campaign/preprocess.h
