libapp_la_SOURCES += \
	src/delegate/cheat.c src/delegate/cheat.h \
	src/delegate/checker.c src/delegate/checker.h \
	src/delegate/client.c src/delegate/client.h \
	src/delegate/codes.c src/delegate/codes.h \
	src/delegate/conceal.c src/delegate/conceal.h \
	src/delegate/exchange.c src/delegate/exchange.h \
	src/delegate/groups.c src/delegate/groups.h \
	src/delegate/inbox.c src/delegate/inbox.h \
	src/delegate/keygen.c src/delegate/keygen.h \
	src/delegate/linears.c src/delegate/linears.h \
	src/delegate/link_delay.c \
	src/delegate/link_meter.c \
	src/delegate/link_pair.c \
	src/delegate/link_record.c \
	src/delegate/link_wrapper.c \
	src/delegate/links.h \
	src/delegate/lookahead.c src/delegate/lookahead.h \
	src/delegate/message.c src/delegate/message.h \
	src/delegate/mint.c src/delegate/mint.h \
	src/delegate/options.c src/delegate/options.h \
	src/delegate/replay.c src/delegate/replay.h \
	src/delegate/server.c src/delegate/server.h \
	src/delegate/server_order.c \
	src/delegate/server_thread.c src/delegate/server_thread.h \
	src/delegate/session.c src/delegate/session.h \
	src/delegate/session_state.h \
	src/delegate/session_work.c \
	src/delegate/shards.c src/delegate/shards.h \
	src/delegate/stats.h \
	src/delegate/stockpile.c src/delegate/stockpile.h \
	src/delegate/stopwatch.c src/delegate/stopwatch.h \
	src/delegate/supply.c src/delegate/supply.h \
	src/delegate/turns.c src/delegate/turns.h
