#include "base/pool.hpp"

#include <algorithm>
#include <utility>

#ifdef __linux__
#include <sched.h>
#endif

namespace quartetry {
namespace {

constexpr std::chrono::milliseconds kPollInterval{10};

// Waking a sleeping thread costs more than many of our jobs take, so a thread yields briefly before it sleeps.
template <class Ready>
void linger(Ready ready) {
    const auto until = std::chrono::steady_clock::now() + std::chrono::microseconds(300);
    while (!ready() && std::chrono::steady_clock::now() < until) std::this_thread::yield();
}

int present_core() {
#ifdef __linux__
    return sched_getcpu();
#else
    return -1;
#endif
}

// In a virtual machine, Linux can keep a woken thread on its waker's core for seconds while another core idles.
void leave_core([[maybe_unused]] int core) {
#ifdef __linux__
    cpu_set_t allowed;
    if (core < 0 || core >= CPU_SETSIZE || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
    cpu_set_t others = allowed;
    CPU_CLR(core, &others);
    if (sched_setaffinity(0, sizeof others, &others) == 0) sched_setaffinity(0, sizeof allowed, &allowed);
#endif
}

}  // namespace

Pool::Pool(int threads, std::function<void()> poll)
    : threads_(std::max(threads, 1)), poll_(std::move(poll)), next_poll_(Clock::now() + kPollInterval) {}

Pool::~Pool() {
    {
        const std::lock_guard lock(mutex_);
        closing_ = true;
        ++job_;
    }
    wake_.notify_all();
    for (auto& worker : workers_) worker.join();
}

void Pool::check() {
    const auto now = Clock::now();
    if (now < next_poll_) return;
    next_poll_ = now + kPollInterval;
    poll_();
}

void Pool::run(std::size_t count, const Task& task, bool parallel) {
    if (!parallel || threads_ == 1 || count < 2) {
        for (std::size_t index = 0; index < count; ++index) {
            check();
            task(index, 0);
        }
        return;
    }
    while (std::ssize(workers_) < threads_ - 1) {
        workers_.emplace_back(&Pool::serve, this, static_cast<int>(workers_.size()) + 1, job_.load());
    }
    std::unique_lock lock(mutex_);
    task_ = &task;
    count_ = count;
    next_ = 0;
    open_ = true;
    callers_core_ = present_core();
    ++job_;
    lock.unlock();
    wake_.notify_all();

    work(0);

    lock.lock();
    open_ = false;
    lock.unlock();
    linger([&] { return busy_ == 0; });
    lock.lock();
    idle_.wait(lock, [&] { return busy_ == 0; });
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void Pool::serve(int worker, unsigned seen) {
    Clock::time_point next_move;
    for (;;) {
        linger([&] { return job_ != seen; });
        std::unique_lock lock(mutex_);
        wake_.wait(lock, [&] { return job_ != seen; });
        if (closing_) return;
        seen = job_;
        if (!open_) continue;
        ++busy_;
        lock.unlock();
        if (present_core() == callers_core_ && Clock::now() >= next_move) {
            leave_core(callers_core_);
            next_move = Clock::now() + kPollInterval;
        }
        work(worker);
        lock.lock();
        if (--busy_ == 0) idle_.notify_one();
    }
}

void Pool::work(int worker) {
    try {
        for (std::size_t index = next_++; index < count_; index = next_++) {
            if (worker == 0) check();
            (*task_)(index, worker);
        }
    } catch (...) {
        next_ = count_;
        const std::lock_guard lock(mutex_);
        if (!failure_) failure_ = std::current_exception();
    }
}

}  // namespace quartetry
