// Start-up, interrupts, console and time: enough of a MicroPython port to behave as a Pico does towards mpremote.
#include <string.h>
#include "py/cstack.h"
#include "py/gc.h"
#include "py/mphal.h"
#include "py/ringbuf.h"
#include "py/runtime.h"
#include "py/stream.h"
#include "shared/readline/readline.h"
#include "shared/runtime/gchelper.h"
#include "shared/runtime/pyexec.h"

#define HEAP_BYTES (236 * 1024) // a stock Pico has 246 KB, of which its file system and drivers take more

extern uint8_t stack_top[], stack_bottom[], data_start[], data_end[], data_image[], bss_start[], bss_end[];
static uint32_t heap[HEAP_BYTES / 4];
static uint8_t received_bytes[512];
static ringbuf_t received = {received_bytes, sizeof(received_bytes)};
static volatile uint32_t milliseconds;
volatile uint32_t watchdog_left_ms;

void reset(uint32_t cause) {
    lasting->reset_cause = cause;
    REGISTER(0xe000ed0c) = 0x05fa0004; // AIRCR: request a system reset
    for (;;) {
    }
}

// Bytes stay with the sender while the buffer is full, as they do over USB.
static void on_console(void) {
    uint32_t state = interrupts_off();
    for (int byte; ringbuf_free(&received) && (byte = machine_receive()) >= 0;) {
        if (byte == mp_interrupt_char) {
            mp_sched_keyboard_interrupt();
        } else {
            ringbuf_put(&received, byte);
        }
    }
    interrupts_restore(state);
}

static void on_millisecond(void) {
    milliseconds++;
    if (watchdog_left_ms && --watchdog_left_ms == 0) {
        reset(RESET_BY_WATCHDOG);
    }
}

// A hard interrupt, as the rp2 port runs one: the heap is locked, and an exception ends the handler for good.
static void on_frame(void) {
    machine_acknowledge_frame();
    if (MP_STATE_PORT(frame_handler) == MP_OBJ_NULL) {
        return;
    }
    mp_sched_lock();
    gc_lock();
    nlr_buf_t nlr;
    if (nlr_push(&nlr) == 0) {
        mp_call_function_1(MP_STATE_PORT(frame_handler), mp_const_none);
        nlr_pop();
    } else {
        MP_STATE_PORT(frame_handler) = MP_OBJ_NULL;
        mp_obj_print_exception(&mp_plat_print, MP_OBJ_FROM_PTR(nlr.ret_val));
    }
    gc_unlock();
    mp_sched_unlock();
}
MP_REGISTER_ROOT_POINTER(mp_obj_t frame_handler);

static void on_fault(void) {
    mp_hal_stdout_tx_str("\r\nFATAL: processor fault\r\n");
    for (;;) {
        __asm volatile ("wfi");
    }
}

void nlr_jump_fail(void *exception) {
    on_fault();
    __builtin_unreachable();
}

size_t console_waiting(void) {
    on_console();
    return ringbuf_avail(&received);
}

int mp_hal_stdin_rx_chr(void) {
    while (!console_waiting()) {
        mp_event_wait_indefinite();
    }
    return ringbuf_get(&received);
}

uintptr_t mp_hal_stdio_poll(uintptr_t flags) {
    return flags & (MP_STREAM_POLL_WR | (console_waiting() ? MP_STREAM_POLL_RD : 0));
}

mp_uint_t mp_hal_stdout_tx_strn(const char *text, size_t length) {
    for (size_t i = 0; i < length; i++) {
        machine_send(text[i]);
    }
    return length;
}

mp_uint_t mp_hal_ticks_ms(void) {
    return milliseconds;
}

void gc_collect(void) {
    gc_collect_start();
    gc_helper_collect_regs_and_stack();
    gc_collect_end();
}

static void run_until_soft_reset(void) {
    if (pyexec_file_if_exists("boot.py") & PYEXEC_FORCED_EXIT) {
        return;
    }
    if (pyexec_mode_kind == PYEXEC_MODE_FRIENDLY_REPL && (pyexec_file_if_exists("main.py") & PYEXEC_FORCED_EXIT)) {
        return;
    }
    while ((pyexec_mode_kind == PYEXEC_MODE_RAW_REPL ? pyexec_raw_repl() : pyexec_friendly_repl()) == 0) {
    }
}

void on_reset(void) {
    memcpy(data_start, data_image, data_end - data_start);
    memset(bss_start, 0, bss_end - bss_start);
    mp_cstack_init_with_top(stack_top, stack_top - stack_bottom);
    REGISTER(0xe000e400 + frame_irq) = 0x80; // below the clock and the console, so that a stuck handler is noticed
    NVIC_ENABLE = 1 << frame_irq;
    machine_start();
    files_start();
    for (;;) {
        gc_init(heap, heap + MP_ARRAY_SIZE(heap));
        mp_init();
        mp_obj_list_append(mp_sys_path, MP_OBJ_NEW_QSTR(qstr_from_str("/lib")));
        readline_init0();
        run_until_soft_reset();
        machine_pace(0);
        MP_STATE_PORT(frame_handler) = MP_OBJ_NULL;
        mp_hal_stdout_tx_str("MPY: soft reboot\r\n");
        gc_sweep_all();
        mp_deinit();
    }
}

static void on_console_interrupt(void) {
    REGISTER(0x4000400c) = 2; // only the MPS2 enables this interrupt: clear its UART's receive flag
    on_console();
}

__attribute__((section(".vectors"), used)) static void *const vectors[] = {
    stack_top, on_reset, on_fault, on_fault,
    [15] = on_millisecond,
    [16] = on_console_interrupt,
    [16 + MPS2_FRAME_IRQ] = on_frame,
    [16 + RP2040_FRAME_IRQ] = on_frame,
};
