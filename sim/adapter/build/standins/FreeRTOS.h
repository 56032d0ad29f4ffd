/* Stands in for FreeRTOS's FreeRTOS.h and task.h, with what its heap_N.c files use of them. */
#ifndef MMSIM_FREERTOS_H
#define MMSIM_FREERTOS_H

#include <assert.h>
#include <stddef.h>
#include <stdint.h>

#ifndef portBYTE_ALIGNMENT
#define portBYTE_ALIGNMENT 8
#endif
#define portBYTE_ALIGNMENT_MASK (portBYTE_ALIGNMENT - 1)
#define portPOINTER_SIZE_TYPE uintptr_t
#define portMAX_DELAY SIZE_MAX

typedef long BaseType_t;
#define pdFALSE 0
#define pdTRUE 1

#define configSUPPORT_DYNAMIC_ALLOCATION 1
#define configUSE_MALLOC_FAILED_HOOK 0
#define configASSERT(condition) assert(condition)

/* A replay makes one call at a time, so nothing needs a lock. */
#define vTaskSuspendAll() ((void)0)
#define xTaskResumeAll() 0
#define taskENTER_CRITICAL() ((void)0)
#define taskEXIT_CRITICAL() ((void)0)

#define PRIVILEGED_DATA
#define PRIVILEGED_FUNCTION
#define mtCOVERAGE_TEST_MARKER()
#define traceMALLOC(address, size)
#define traceFREE(address, size)

typedef struct HeapRegion {
    uint8_t *pucStartAddress;
    size_t xSizeInBytes;
} HeapRegion_t;

typedef struct {
    size_t xAvailableHeapSpaceInBytes, xMinimumEverFreeBytesRemaining;
    size_t xSizeOfLargestFreeBlockInBytes, xSizeOfSmallestFreeBlockInBytes, xNumberOfFreeBlocks;
    size_t xNumberOfSuccessfulAllocations, xNumberOfSuccessfulFrees;
} HeapStats_t;

void *pvPortMalloc(size_t size);
void vPortFree(void *block);

/* The files keep their heap in an array, ucHeap, of configTOTAL_HEAP_SIZE bytes. To try many sizes
 * with one build, the array becomes a pointer and its size a variable. Outside functions, where C
 * wants a constant and __func__ is empty, the size is an upper bound instead. */
#ifndef configTOTAL_HEAP_SIZE
#pragma clang diagnostic ignored "-Wpredefined-identifier-outside-function"
#define configAPPLICATION_ALLOCATED_HEAP 1
#define configTOTAL_HEAP_SIZE                                                                      \
    __builtin_choose_expr(sizeof(__extension__ __func__) > 1, mmsim_heap_size, (size_t)1 << 30)
#define ucHeap (*mmsim_heap)

uint8_t (*mmsim_heap)[(size_t)1 << 30];
size_t mmsim_heap_size;

void vPortInitHeap(void *start, size_t size)
{
    mmsim_heap = start;
    mmsim_heap_size = size;
}
#endif

#endif
