#include "common/control.hpp"

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <system_error>
#include <utility>
#include <vector>

namespace maintfast {
namespace {

constexpr double kSecondsBetweenPolls = 0.05;

}  // namespace

Control::Control(int threads, double time_limit, Poll poll)
    : threads_(static_cast<std::size_t>(std::max(threads, 1))),
      time_limit_(time_limit),
      poll_(std::move(poll)) {}

void Control::checkpoint() {
  if (stop_.load(std::memory_order_relaxed)) throw Interrupted();
  if (!poll_ || std::this_thread::get_id() != caller_) return;
  if (elapsed() - last_poll_ < kSecondsBetweenPolls) return;
  if (!poll_(std::min(progress_.load(std::memory_order_relaxed), 1.0))) {
    stop_ = true;
    throw Interrupted();
  }
  last_poll_ = elapsed();
}

bool Control::out_of_time() {
  checkpoint();
  return elapsed() >= time_limit_;
}

double Control::elapsed() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

void Control::advance(double share) {
  double seen = progress_.load(std::memory_order_relaxed);
  while (!progress_.compare_exchange_weak(seen, seen + share, std::memory_order_relaxed)) {
  }
}

void Control::set_progress(double share) { progress_.store(share, std::memory_order_relaxed); }

std::size_t Control::workers(std::size_t tasks) const {
  return std::clamp<std::size_t>(tasks, 1, threads_);
}

void Control::parallel_for(std::size_t tasks,
                           const std::function<void(std::size_t, std::size_t)>& body) {
  std::atomic<std::size_t> next{0};
  std::mutex mutex;
  std::condition_variable finished;
  std::size_t finished_count = 0;
  std::exception_ptr failure;

  // The failure is stored before the flag is raised, so the Interrupted that the flag causes in
  // other workers never hides its cause.
  const auto guarded = [&](const auto& action) {
    try {
      action();
    } catch (...) {
      const std::scoped_lock lock(mutex);
      if (!failure) failure = std::current_exception();
      stop_ = true;
    }
  };
  const auto work = [&](std::size_t worker) {
    guarded([&] {
      for (std::size_t task = next++; task < tasks; task = next++) {
        checkpoint();
        body(task, worker);
      }
    });
  };

  std::vector<std::thread> others;
  others.reserve(workers(tasks) - 1);
  for (std::size_t worker = 1; worker < workers(tasks); ++worker) {
    try {
      others.emplace_back([&, worker] {
        work(worker);
        const std::scoped_lock lock(mutex);
        ++finished_count;
        finished.notify_one();
      });
    } catch (const std::system_error&) {
      break;  // The system has no more threads to give. Those that exist do all the work.
    }
  }
  work(0);

  const auto all_finished = [&] {
    std::unique_lock lock(mutex);
    return finished.wait_for(lock, std::chrono::milliseconds(10),
                             [&] { return finished_count == others.size(); });
  };
  while (!all_finished()) guarded([&] { checkpoint(); });
  for (auto& thread : others) thread.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace maintfast
