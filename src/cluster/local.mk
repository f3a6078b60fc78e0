libapp_la_SOURCES += src/cluster/link.h src/cluster/team.c src/cluster/team.h
