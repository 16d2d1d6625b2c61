/// Lets the host's threads go before this one. It is only a little lower, since a worker that
/// starves leaves gaps.
pub fn yield_to_host() {
    #[cfg(target_os = "linux")]
    {
        const NICENESS: i32 = 5;
        // Linux keeps a niceness for each thread. Where it is already nicer, this fails or is moot.
        if rustix::process::getpriority_process(None).is_ok_and(|niceness| niceness < NICENESS) {
            let _ = rustix::process::setpriority_process(None, NICENESS);
        }
    }
    #[cfg(windows)]
    {
        const BELOW_NORMAL: i32 = -1;
        // SAFETY: these are the functions' signatures, and neither takes a pointer to memory.
        #[link(name = "kernel32")]
        unsafe extern "system" {
            safe fn GetCurrentThread() -> isize;
            safe fn SetThreadPriority(thread: isize, priority: i32) -> i32;
        }
        SetThreadPriority(GetCurrentThread(), BELOW_NORMAL);
    }
    #[cfg(target_os = "macos")]
    {
        const UTILITY: u32 = 0x11;
        // SAFETY: this is the function's signature, and it takes only numbers.
        unsafe extern "C" {
            safe fn pthread_set_qos_class_self_np(class: u32, relative_priority: i32) -> i32;
        }
        pthread_set_qos_class_self_np(UTILITY, 0);
    }
}
