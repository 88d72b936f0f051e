#include "server/app/metrics.h"

#include <prometheus/collectable.h>
#include <prometheus/exposer.h>
#include <prometheus/metric_family.h>

#include <ctime>

#include "server/app/listener.h"
#include "server/host/hosted_world.h"

namespace karst::inline app {
namespace {

// Reads the counters that the parts keep anyway. No label holds anything that a client chose.
class Collector final : public prometheus::Collectable {
 public:
  Collector(const ServedWorld& served, const std::atomic<bool>& healthy)
      : served_(served), healthy_(healthy) {}

  std::vector<prometheus::MetricFamily> Collect() const override {
    std::vector<prometheus::MetricFamily> families;
    const auto add = [&](const std::string& name, auto value, const char* help) {
      prometheus::ClientMetric metric;
      metric.counter.value = metric.gauge.value = static_cast<double>(value);
      const auto type = name.ends_with("_total") ? prometheus::MetricType::Counter
                                                 : prometheus::MetricType::Gauge;
      families.push_back({"karst_" + name, help, type, {metric}});
    };
    const auto [lock, hosted] = served_.Borrow();
    const Totals& totals = hosted.process.gate.totals();
    const SchedulerStats meshing = hosted.scheduler.stats();
    add("chunks_meshed_total", meshing.meshed, "Chunks that were meshed");
    add("chunks_skipped_total", meshing.skipped, "Chunks that bounds proved empty");
    add("meshing_seconds_total", meshing.busy_seconds,
        "Time that the GL thread, or the mean native one, has worked");
    add("gl_context_losses_total", meshing.context_losses, "Batches lost with their GL context");
    add("meshing_pauses_total", meshing.pauses, "Times that a chunk full of brushes let others in");
    add("gpu_round_trips_total", meshing.round_trips, "Times that meshing has waited for the GPU");
    add("compiling", meshing.is_compiling, "1 while slower kernels stand in for some");
    add("chunks_queued", meshing.queued, "Chunks that are wanted and not ready");
    add("cache_hits_total", meshing.cache_hits, "Requests for chunks that needed no new work");
    add("cache_bytes", meshing.cache_bytes, "The size of the mesh cache");
    const bool serving = healthy_ && !hosted.process.gate.draining();
    add("serving", serving, "1 while the health check passes");
    add("simulating", hosted.cluster.simulates() && serving,
        "1 while players can join this server");
    add("ticks_total", hosted.ticker.ticks(), "Steps of the simulation");
    add("tick_seconds_total", hosted.ticker.busy_seconds(), "Time that those steps took");
    add("players", totals.players.load(), "Players in the world");
    add("bodies", totals.bodies.load(), "Rigid bodies in the world");
    add("entities_awake", hosted.herd->awake(), "A game's entities that are in the simulation");
    add("edits_total", hosted.world.snapshot().revision(), "Entries in the log");
    add("pieces", hosted.editor.pieces(), "Pieces of the brushes in effect");
    add("edit_steps_total", hosted.world.steps(), "Pieces placed, or looked at to undo some");
    add("ray_steps_total", totals.ray_steps.load(), "Stretches of rays that were searched");
    add("client_seconds_total", totals.work_seconds.load(), "Processor time charged to clients");
    add("client_bytes", totals.bytes.load(), "Memory that is charged to clients");
    add("mesh_bytes_sent_total", totals.mesh_bytes_sent.load(), "Sent by Watch and GetChunks");
    add("state_bytes_sent_total", totals.state_bytes_sent.load(), "Sent by Play");
    const Gate::Counts calls = hosted.process.gate.counts();
    add("clients", calls.clients, "Clients with a call under way");
    add("streams", calls.streams, "Open streams");
    add("calls_refused_total", totals.refused.load(), "For a token, a role, or a client's budget");
    add("cpu_seconds_total", static_cast<double>(std::clock()) / CLOCKS_PER_SEC,
        "Processor time of the process");
    add("work_seconds_total", 0, "Processor time of each kind of job");
    families.back().metric.clear();
    std::map<std::string, double> work;
    for (const Pool& pool : hosted.process.pools.all) {
      for (const auto& [kind, seconds] : pool.seconds()) work[kind] += seconds;
    }
    for (const auto& [kind, seconds] : work)
      families.back().metric.push_back({.label = {{"kind", kind}}, .counter = {seconds}});
    add("resident_bytes", ResidentBytes(), "The memory of the process");
    return families;
  }

 private:
  const ServedWorld& served_;
  const std::atomic<bool>& healthy_;
};

}  // namespace

struct MetricsServer::Impl {
  Impl(const ServedWorld& served, const std::atomic<bool>& healthy, const std::string& address)
      : collector(std::make_shared<Collector>(served, healthy)), exposer(address) {
    exposer.RegisterCollectable(collector);
  }

  std::shared_ptr<Collector> collector;
  prometheus::Exposer exposer;
};

MetricsServer::MetricsServer(const ServedWorld& served, const std::atomic<bool>& healthy,
                             const std::string& address) {
  // For the sake of its clear errors.
  const std::string host = Listener(address).host();
  impl_ = std::make_unique<Impl>(served, healthy, address);
  address_ = host + ":" + std::to_string(impl_->exposer.GetListeningPorts().at(0));
}

MetricsServer::~MetricsServer() = default;

}  // namespace karst::inline app
