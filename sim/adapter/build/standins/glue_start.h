/* The start of all glue that mmsim writes, in C or in C++. The user's macros may be in force, so
 * every name here starts with mmsim_. */
#ifdef __cplusplus
#include <new>

/* These turn into whatever pointer, reference or enum a parameter wants. */
struct mmsim_any {
    void *mmsim_at;
    template <class T> operator T *() const
    {
        return (T *)mmsim_at;
    }
};
struct mmsim_reference {
    void *mmsim_at;
    template <class T> operator T &() const
    {
        return *(T *)mmsim_at;
    }
};
struct mmsim_choice {
    long long mmsim_value;
    template <class T> operator T() const
    {
        return (T)mmsim_value;
    }
};
#define MMSIM_ANY(pointer) (mmsim_any{(void *)(pointer)})
#define MMSIM_REFERENCE(pointer) (mmsim_reference{(void *)(pointer)})
#define MMSIM_CHOICE(value) (mmsim_choice{(long long)(value)})
#define MMSIM_C extern "C"
typedef bool mmsim_bool;
#else
#define MMSIM_ANY(pointer) ((void *)(pointer))
#define MMSIM_CHOICE(value) (value)
#define MMSIM_C
typedef _Bool mmsim_bool;
#endif

/* C++ says by an exception that it has no memory. */
#ifdef __cpp_exceptions
#define MMSIM_TRY try
#define MMSIM_CATCH(refusal)                                                                       \
    catch (const std::bad_alloc &)                                                                 \
    {                                                                                              \
        return refusal;                                                                            \
    }
#else
#define MMSIM_TRY
#define MMSIM_CATCH(refusal)
#endif

typedef __SIZE_TYPE__ mmsim_size_t;
typedef struct {
    char *mmsim_at;
    mmsim_size_t mmsim_bytes;
} mmsim_buffer;

static void *mmsim_handle;
static mmsim_size_t mmsim_align;

/* A function may report here how its call went. The bytes are too few to be taken for a heap. */
static char mmsim_status[64] __attribute__((aligned(64), unused));
