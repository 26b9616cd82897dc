// Runs replications of a plant, one after another. Each thread has its own.
#pragma once

#include <span>
#include <vector>

#include "common/control.hpp"
#include "plant/state.hpp"

namespace maintfast::plant {

// Whether an item's age is 0 after every action.
bool renews(const Plant& plant, const ItemRow& item);

class Replication {
 public:
  // With `events`, all that happens is added to them.
  Replication(const Plant& plant, const Laws& laws, Control& control,
              std::vector<Event>* events = nullptr);
  Replication(const Replication&) = delete;
  Replication& operator=(const Replication&) = delete;

  // Runs replication `number`, adds to the totals, and writes an outcome at the end of each of
  // `outcomes.size()` equal parts of the horizon. Throws Overrun.
  void run(std::uint64_t seed, std::uint64_t number, double horizon, std::span<Outcome> outcomes,
           Totals& totals);

  std::size_t busiest_item() const;

 private:
  // setup.cpp
  void build_layout();
  void build_items(const Laws& laws);
  void restart(std::uint64_t seed, std::uint64_t number);

  // replication.cpp
  void advance(double until);
  void fail_alone(Item& item);
  void fall_due_alone(Item& item);
  void serve_alone(Crew& crew);
  void read_output();
  Outcome outcome();
  void add_to_totals();
  void check_limits();
  void record(Happening what, std::size_t subject, double value);

  // steps.hpp
  void log(Happening what, const Node& node, double value = 0);
  void tick();
  void arm(Item& item);
  void set_timer(Item& item, double time);
  void leave_state(Item& item);
  void start_life(Item& item, double variate);
  void go_down(Item& item, double run);
  void take_job(Item& item);
  void draw_repair(Item& item);
  void start_repair(Item& item);
  void start_pm(Item& item);
  void end_work(Item& item);
  void request_pm(Item& item);
  void queue_pm(Item& item);
  void leave_queue(Item& item);
  void start_next_repair(Crew& crew);
  void try_pm(Item& item);
  void stir(Crew& crew);
  Block* blocker(const Item& item) const;
  void settle(Block& block);
  void set_flow(Node& node, Flow flow);

  // layout.cpp
  void collect(Node& node);
  void carry(Block& block);
  void lower_least(Block& series, const Node& member, Flow flow);
  void hold(const Node& node);
  void release(const Node& node);

  // standby.cpp
  void count_member(const Node& member, std::int32_t sign);
  void restate(Node& member, Flow flow, Duty duty);
  void set_standby_flow(Node& member, Flow flow);
  void assign(Node& member, Duty duty);
  void unsettle(Block& block);
  void change_over(bool for_pm);
  bool fails_to_start(const Node& member, double probability);

  // instant.cpp
  void finish_instant();
  void take_due_timers();
  void fail(Item& item, double run, Happening what);
  void change_shelf(Spare& spare, std::int64_t by);
  void deliver(std::size_t index);
  void queue_for_person(Item& item);
  void park(Item& item, Block& block);
  void notice(Block& block);
  void offer(Queue& queue, Crew* crew, Block* block);
  void start_repairs();
  void start_pms();

  // A queue of PMs of which some may now start: a crew's, or those parked at a block.
  struct Offer {
    Rank first;
    Queue* queue;
    Crew* crew;
    Block* block;
  };

  double now_ = 0;
  double instant_ = 0;    // the end of this one
  bool pending_ = false;  // a standby or a queue must be looked at in this instant
  std::int64_t countdown_ = 0;
  Flow output_ = 0;  // as last read
  Draw draw_ = chosen_draw();
  std::vector<Event>* events_;
  Timers timers_;  // for items, then spares, then members that switch
  std::vector<Item> items_;
  std::vector<ItemStreams> streams_;
  std::vector<Block> blocks_;

  std::vector<Roster> rosters_;
  std::vector<Crew> crews_;  // the last, of endless size, serves the items that name none
  std::vector<Spare> spares_;
  std::vector<Flow> least_flows_;  // a tournament tree for each series
  std::vector<std::uint64_t> ready_bits_;
  std::vector<Node*> switchers_;
  std::vector<double> other_times_;  // on the timers after the items'

  // What this instant has left to do.
  std::vector<Item*> failing_;
  std::vector<std::uint32_t> unsettled_;  // a heap of standby blocks, inner ones first
  std::vector<Spare*> stirred_spares_;
  std::vector<Crew*> stirred_crews_;
  std::vector<Offer> offers_;  // a heap

  // The state at time 0.
  std::vector<Item> new_items_;
  std::vector<Block> new_blocks_;
  std::vector<Flow> new_least_flows_;
  std::vector<std::uint64_t> new_ready_bits_;

  const Plant& plant_;
  Control& control_;
  Totals* totals_ = nullptr;
  double horizon_ = 0;
  double output_since_ = 0;
  Outcome so_far_{};
};

}  // namespace maintfast::plant
