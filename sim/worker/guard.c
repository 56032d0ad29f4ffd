#include "sim/worker/guard.h"

#include <assert.h>
#include <execinfo.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <ucontext.h>
#include <unistd.h>

enum { HANDLER_STACK = 256 << 10, MOST_FRAMES = 64 };

static struct {
    volatile sig_atomic_t armed;
    volatile sig_atomic_t on_other_thread; /* the fault was caught, and not on the main thread */
    uintptr_t stack_top;                   /* about where the guarded work began */
    Fault fault;                           /* as far as the handler could fill it in */
    uintptr_t instruction;
    void *caller; /* of the function that the signal came in, if a register tells */
    void *frames[MOST_FRAMES];
    int frame_count;
} caught;

static uintptr_t instruction_of(const ucontext_t *context)
{
#if defined(__x86_64__)
    return (uintptr_t)context->uc_mcontext.gregs[REG_RIP];
#elif defined(__i386__)
    return (uintptr_t)context->uc_mcontext.gregs[REG_EIP];
#elif defined(__arm__)
    return context->uc_mcontext.arm_pc;
#elif defined(__aarch64__)
    return context->uc_mcontext.pc;
#else
    return 0;
#endif
}

/* On ARM the C library has no tables for unwinding, so the stack cannot be followed from within
 * a function such as memcpy. The link register still says what called that. */
static void *caller_of(const ucontext_t *context)
{
#if defined(__arm__)
    return (void *)(context->uc_mcontext.arm_lr & ~1UL); /* The low bit marks Thumb code. */
#else
    (void)context;
    return NULL;
#endif
}

static void catch_signal(int number, siginfo_t *info, void *context)
{
    const bool on_main_thread = gettid() == getpid();
    if (caught.on_other_thread && on_main_thread)
        siglongjmp(way_out, OUT_BY_SIGNAL);
    while (caught.on_other_thread)
        pause();
    if (!caught.armed) {
        if (number != SIGALRM)
            signal(number, SIG_DFL);
        return;
    }
    caught.armed = false;
    const bool has_address =
        (number == SIGSEGV || number == SIGBUS) && info->si_code > 0 && info->si_code != SI_KERNEL;
    if (caught.fault.kind != FAULT_ASSERT && caught.fault.kind != FAULT_FORBIDDEN)
        caught.fault = (Fault){number == SIGALRM ? FAULT_HANG
                               : has_address     ? FAULT_BAD_ACCESS
                                                 : FAULT_SIGNAL,
                               .address = has_address ? (uintptr_t)info->si_addr : 0,
                               .number = (uint64_t)number};
    caught.instruction = instruction_of(context);
    caught.caller = caller_of(context);
    if (caught.frame_count == 0) {
        /* The signal's place comes first, in case the stack cannot be followed from here. */
        caught.frames[0] = (void *)caught.instruction;
        caught.frame_count = 1 + backtrace(caught.frames + 1, MOST_FRAMES - 1);
    }
    if (on_main_thread)
        siglongjmp(way_out, OUT_BY_SIGNAL);
    /* Only the main thread can take the way out, and only it receives this signal. */
    caught.on_other_thread = true;
    kill(getpid(), SIGALRM);
    for (;;)
        pause();
}

#if defined(__arm__)
/* This takes the place of the C library's function, to follow the stack while that can be done. */
void abort(void)
{
    if (caught.armed)
        caught.frame_count = backtrace(caught.frames, MOST_FRAMES);
    raise(SIGABRT);
    _Exit(EXIT_FAILURE);
}
#endif

/* This takes the place of the C library's function, to keep the text of a failed assertion. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier) */
void __assert_fail(const char *assertion, const char *file, unsigned line, const char *function)
{
    Fault *fault = &caught.fault;
    *fault = (Fault){FAULT_ASSERT, .number = line};
    snprintf(fault->text, sizeof fault->text, "%s", assertion);
    snprintf(fault->function, sizeof fault->function, "%s", function ? function : "?");
    snprintf(fault->file, sizeof fault->file, "%s", basename(file));
    if (!caught.armed)
        fprintf(stderr, "assert(%s) failed in %s at %s:%u\n", fault->text, fault->function,
                fault->file, line);
    abort();
}

void guard_forbid(const char *function)
{
    caught.fault = (Fault){.kind = FAULT_FORBIDDEN};
    snprintf(caught.fault.function, sizeof caught.fault.function, "%s", function);
    abort();
}

volatile sig_atomic_t times_stopped;

static void count_stop(int number)
{
    (void)number;
    times_stopped++;
}

static void install_handlers(void)
{
    static const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP, SIGALRM, 0};
    static char stack[HANDLER_STACK]; /* A runaway recursion leaves none of the usual stack. */
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    const struct sigaction action = {.sa_sigaction = catch_signal,
                                     .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART};
    for (const int *number = signals; *number; number++)
        sigaction(*number, &action, NULL);
    sigaction(SIGCONT, &(struct sigaction){.sa_handler = count_stop, .sa_flags = SA_RESTART}, NULL);
    backtrace(caught.frames, 1); /* The first call loads a library, which a handler must not do. */
}

static bool is_at_stack_limit(uint64_t address)
{
    struct rlimit stack;
    const uint64_t depth = caught.stack_top - address;
    return getrlimit(RLIMIT_STACK, &stack) == 0 && stack.rlim_cur != RLIM_INFINITY &&
           depth > stack.rlim_cur / 2 && depth < 2 * stack.rlim_cur;
}

/* A return address lies just past its call, perhaps on the next line of the source. */
static void add_call(Fault *fault, const Module *module, uintptr_t at)
{
    if (at >= module->base && at < module->end && fault->call_count < MOST_CALLS)
        fault->calls[fault->call_count++] = at - module->base - (at != caught.instruction);
}

static void report_signal(Replay *replay)
{
    Fault *fault = &caught.fault;
    const Module *module = &replay->instance.module;
    if (fault->kind == FAULT_BAD_ACCESS && is_at_stack_limit(fault->address))
        fault->kind = FAULT_STACK_OVERFLOW;
    for (int i = 0; i < caught.frame_count; i++)
        add_call(fault, module, (uintptr_t)caught.frames[i]);
    if (fault->call_count == 0 && caught.caller)
        add_call(fault, module, (uintptr_t)caught.caller);
    if (*replay->progress & LAP_BIT)
        *replay->progress = 0;
    if (*replay->progress)
        fault->passed = block_fact(&replay->blocks[replay->calls.ops[*replay->progress - 1].slot]);
    replay_fail(replay, *fault);
}

void guard_run(Replay *replay, void (*work)(Replay *))
{
    const bool guarded = !replay->plan->process.in_process;
    if (guarded)
        install_handlers();
    switch (sigsetjmp(way_out, 1)) {
    case 0:
        caught.stack_top = (uintptr_t)__builtin_frame_address(0);
        caught.frame_count = 0;
        caught.armed = guarded;
        work(replay);
        break;
    case OUT_BY_SIGNAL:
        signal(SIGALRM, SIG_IGN);
        report_signal(replay);
        break;
    }
    caught.armed = false;
}
