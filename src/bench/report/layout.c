#include "bench/report/layout.h"

/* clang-format off */
#define SCALED(name, heading, scale, metric) {name, heading, {scale, {metric, NULL}, {NULL, NULL}}}
#define COUNT(metric, heading) SCALED(metric, heading, 1, metric)
#define MS(metric, heading) SCALED(metric "_ms", heading " (ms)", 1e3, metric)
#define MB(metric, heading) SCALED(metric "_mb", heading " (MB)", 1e-6, metric "_bytes")
#define OWN_RATIO(name, heading, top, bottom) {name, heading, {1, {top, NULL}, {bottom, NULL}}}
#define SPEEDUP(name, heading, metric, own, baseline) \
    {name, heading, {1, {metric, baseline}, {own, NULL}}}
#define READ_RATE SCALED("gb_per_second", "GB/s", 1e-9, "bytes_per_second")
#define MULTIPLY_RATE SCALED("gmadds_per_second", "G madds/s", 1e-9, "madds_per_second")
#define OF_BANDWIDTH {"percent_of_bandwidth", "Of bandwidth (%)", \
    {100, {"bytes_per_second", NULL}, {"bytes_per_second", "bandwidth threads"}}}
#define OF_PEAK {"percent_of_peak", "Of peak (%)", \
    {100, {"madds_per_second", NULL}, {"madds_per_second", "peak isa threads"}}}

#define SESSION_KEYS "model", "layers", "quant", "tokens", "threads", "mode", "profile", "check", \
    "ranks", "server_threads"
#define LOCAL " model layers quant threads mode=local"
#define LLAMA " model layers threads mode=llama.cpp"
#define TIME_COLUMNS(experiment) \
    OWN_RATIO("tokens_per_second", "Tokens/s", "tokens", "total"), \
    MS("total", "End to end"), MS("client", "Client"), MS("verify", "Verification"), \
    MS("nonlinear", "Nonlinear"), MS("server", "Server"), MS("masks", "Masks made ahead"), \
    SPEEDUP("speedup", "Speed-up", "total", "total", experiment " tokens" LOCAL), \
    SPEEDUP("client_speedup", "Client speed-up", "total", "client", experiment " tokens" LOCAL), \
    SPEEDUP("llama_speedup", "Over llama.cpp", "total", "total", experiment " tokens" LLAMA)
#define COST_COLUMNS \
    COUNT("rounds", "Rounds"), MB("sent", "Sent"), MB("received", "Received"), \
    MB("state", "Client state"), MB("memory", "Rank 0 memory"), SCALED("setup_s", "Set-up (s)", 1, "setup")
#define SCALING_COLUMNS(baseline) \
    MS("total", "Time"), \
    {"speedup", "Rate over one rank's", \
     {1, {"weights_per_second", NULL}, {"weights_per_second", baseline " scaling n threads ranks=1"}}}

#define TIME_NOTE \
    "Speed-up is local inference's time, on the client's threads, over the end-to-end time; " \
    "client speed-up is the same over the client's own work. Neither counts the masks that " \
    "a boost client makes ahead, afresh for every token. Local inference counts its " \
    "products under Server. A synthetic model has random weights in a real shape."
#define COST_NOTE \
    "Client state is the tables, key and masks that the mode needs online; making boost's masks " \
    "takes standard mode's tables too. Set-up is paid once for a session. Memory is the peak " \
    "resident size, with the tables that were paged in; with one rank it includes the server, " \
    "which is then a thread of the same process."
#define SCALING_NOTE \
    "Strong scaling shares an n by n matrix; weak scaling gives each rank n rows. Either way " \
    "the ideal rate is the number of ranks."

const mv_layout mv_layouts[] = {
    {"bandwidth", "bandwidth", "Read bandwidth",
     "Each suite that needs it measures it again, on a buffer larger than the caches.",
     {"threads", "suite"}, {READ_RATE}},
    {"peak", "peak", "Multiply-add peak", "That of each kernel's own instruction, on registers.",
     {"isa", "threads", "suite"}, {MULTIPLY_RATE}},
    {"product", "product", "The server's product with masked vectors",
     "A madd is one product of an int8 digit and a limb. A model's matrices take turns, so they "
     "come from memory; a square one that fits a cache can pass 100% of the bandwidth."
     " Each vector's result is checked.",
     {"shape", "matrix", "rows", "cols", "vectors", "threads", "isa"},
     {MS("total", "Time"), READ_RATE, OF_BANDWIDTH, MULTIPLY_RATE, OF_PEAK,
      SPEEDUP("flint_speedup", "Over FLINT", "total", "total", "flint rows cols vectors threads"),
      SPEEDUP("thread_speedup", "Over one thread", "total", "total",
              "product matrix rows cols vectors isa threads=1")}},
    {"flint", "flint", "FLINT's nmod_mat_mul",
     "FLINT holds each entry in a 64-bit word, whatever its size.",
     {"rows", "cols", "vectors", "threads"}, {MS("total", "Time")}},

    {"online", "online", "Online time of one private and verified product (Protocol 3)",
     "Speed-up is the server's time over the client's. Masks and challenges are fresh each time.",
     {"profile", "matrix", "check", "threads", "n", "kernel"},
     {MS("server", "Server"), MS("client", "Client"), MS("verify", "Verification"),
      MS("privacy", "Privacy"), OWN_RATIO("speedup", "Speed-up", "server", "client")}},
    {"preprocess", "preprocess", "Preprocessing in memory",
     "Privacy is P. Verification is Q in the paper profile, and the key in the compact one. "
     "System is the time in the operating system, summed over threads: page faults, nearly all.",
     {"profile", "matrix", "threads", "n", "kernel"},
     {MS("total", "Total"), MS("verify", "Verification"), MS("privacy", "Privacy"),
      MB("state", "Client state"), OF_PEAK, MS("system", "System")}},
    {"combine", "combine", "Sparse combinations of table lines", "P is P e, and Q is e'Q.",
     {"table", "n", "kernel"}, {MS("total", "Time"), READ_RATE, OF_BANDWIDTH}},
    {"batch", "batch", "Batch verification (Protocol 2) against separate verification",
     "One claim for each of the n by n matrices. The server's time is that of its projections.",
     {"n", "matrices", "threads", "kernel"},
     {MS("separate", "Separate"), MS("client", "Batch, client"), MS("server", "Batch, server"),
      OWN_RATIO("speedup", "Client speed-up", "separate", "client")}},
    {"private-matrix", "private-matrix", "Online time with a private matrix (Protocol 4)",
     "Trapdoor is the part of the client's time that removes the matrix's mask.",
     {"profile", "threads", "n", "kernel"},
     {MS("server", "Server"), MS("client", "Client"), MS("trapdoor", "Trapdoor"),
      OWN_RATIO("speedup", "Speed-up", "server", "client")}},
    {"related-matvec", "related-matvec", "Verifiable products in a 255-bit field",
     "These use the scalar field of BLS12-381, so they do not compare with BabyBear's times.",
     {"n", "scheme"},
     {MS("preprocess", "Preprocessing"), MS("multiply", "Multiplication"), MS("prove", "Proof"),
      MS("server", "Server"), MS("client", "Client"), MS("verify", "Verification")}},

    {"prompt", "prompt", "Inference: a prompt, up to its first token", TIME_NOTE,
     {SESSION_KEYS, "kernel"}, {TIME_COLUMNS("prompt")}},
    {"prompt-cost", "prompt", "Traffic, state and memory: a prompt", COST_NOTE,
     {SESSION_KEYS}, {COST_COLUMNS}},
    {"generation", "generation", "Inference: each generated token", TIME_NOTE,
     {SESSION_KEYS, "kernel"}, {TIME_COLUMNS("generation")}},
    {"generation-cost", "generation", "Traffic, state and memory: each generated token", COST_NOTE,
     {SESSION_KEYS}, {COST_COLUMNS}},
    {"related-inference", "related-inference", "Proof-based verifiable inference",
     "Other models and other hardware, without privacy. The proofs take 9 to 43 MiB.",
     {"scheme", "model", "tokens"}, {MS("prove", "Proof"), MS("verify", "Verification")}},

    {"first-token", "first-token", "Time to the first token on a delayed link",
     "Waiting is for the link and the server together; in quoted rows, for the link alone. "
     "Boost's masks are made before the clock starts.",
     {"rtt_ms", SESSION_KEYS, "kernel"},
     {MS("total", "First token"), MS("idle", "Waiting"), MS("client", "Client"),
      MS("server", "Server"), MS("verify", "Verification"),
      SPEEDUP("speedup", "Speed-up", "total", "total", "first-token tokens" LOCAL)}},
    {"throughput", "throughput", "Steady throughput of prompt tokens on a delayed link",
     "The pilot finds how many tokens in flight hide a round trip behind the client's work. "
     "Where fewer were in flight, a limit cut the count, and the client also waited for the link. "
     "Speed-up is over local inference on one prompt at a time, as in the paper; a local engine "
     "that batched the tokens in flight would be a stronger baseline.",
     {"rtt_ms", SESSION_KEYS, "server", "kernel"},
     {COUNT("pilot_tokens", "Pilot's tokens"), COUNT("tokens", "In flight"),
      COUNT("tokens_per_second", "Tokens/s"),
      {"speedup", "Speed-up",
       {1, {"tokens_per_second", NULL}, {"tokens_per_second", "first-token tokens" LOCAL}}}}},

    {"server-scaling", "server-scaling", "Scaling of the server over ranks", SCALING_NOTE,
     {"scaling", "n", "vectors", "threads", "ranks", "kernel"},
     {SCALING_COLUMNS("server-scaling vectors")}},
    {"preprocess-scaling", "preprocess-scaling", "Scaling of preprocessing over ranks",
     SCALING_NOTE " The tables go to a file; the plain write is one sequential stream of as many "
     "bytes to the same folder, with fsync.",
     {"profile", "scaling", "n", "threads", "ranks", "kernel"},
     {SCALING_COLUMNS("preprocess-scaling profile"), MB("state", "Tables"),
      {"percent_of_write", "Of a plain write's rate (%)", {100, {"write", NULL}, {"total", NULL}}}}},

    {"accuracy", "accuracy", "Accuracy of the quantisers",
     "Shares are of p/2, where a result wraps: the largest result seen, and the largest that a "
     "vector's length allowed. Wrapped counts vectors with a wrapped result.",
     {"model", "layers", "text", "tokens", "context", "quant"},
     {COUNT("perplexity", "Perplexity"), SCALED("largest_percent", "Largest (%)", 100, "largest"),
      SCALED("bound_percent", "Bound (%)", 100, "bound"), COUNT("wrapped", "Wrapped")}},
    {0}};
/* clang-format on */
