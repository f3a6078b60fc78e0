libapp_la_SOURCES += \
	src/campaign/audit.c src/campaign/audit.h \
	src/campaign/maker.c src/campaign/maker.h \
	src/campaign/panel.c src/campaign/panel.h \
	src/campaign/plan.c src/campaign/plan.h \
	src/campaign/preprocess.c src/campaign/preprocess.h \
	src/campaign/schedule.c src/campaign/schedule.h \
	src/campaign/stop.c src/campaign/stop.h
