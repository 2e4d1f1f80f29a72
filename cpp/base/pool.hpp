// Threads, and the one place where long work can be stopped.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace quartetry {

class Pool {
  public:
    // `poll` runs every few milliseconds of work on the thread that called run(), and stops the work by throwing.
    Pool(int threads, std::function<void()> poll);
    ~Pool();
    Pool(const Pool&) = delete;
    Pool& operator=(const Pool&) = delete;

    [[nodiscard]] int threads() const { return threads_; }

    // Calls task(index, worker) for each index below `count`, in any order, with worker < threads(). A task should
    // take milliseconds at most. If a task or the poll throws, the tasks under way finish, the others never start,
    // and the exception is rethrown. Calls do not nest. `parallel = false` keeps a small job on this thread.
    using Task = std::function<void(std::size_t, int)>;
    void run(std::size_t count, const Task& task, bool parallel = true);

    // Polls if it is time to. For serial loops, on the calling thread only.
    void check();

  private:
    using Clock = std::chrono::steady_clock;

    void serve(int worker, unsigned seen);
    void work(int worker);

    int threads_;
    std::function<void()> poll_;
    Clock::time_point next_poll_;
    std::vector<std::thread> workers_;

    std::mutex mutex_;
    std::condition_variable wake_;
    std::condition_variable idle_;
    std::atomic<unsigned> job_{0};
    std::atomic<int> busy_{0};
    bool open_ = false;
    bool closing_ = false;

    const Task* task_ = nullptr;
    int callers_core_ = -1;
    std::size_t count_ = 0;
    std::atomic<std::size_t> next_{0};
    std::exception_ptr failure_;
};

}  // namespace quartetry
