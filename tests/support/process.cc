#include "tests/support/process.h"

#include <fcntl.h>
#include <netinet/in.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <random>
#include <thread>

#include "karst/text/text.h"
#include "tests/support/paths.h"

namespace karst::test {
namespace {

std::vector<std::string> ServerCommand(std::vector<std::string> flags,
                                       std::vector<std::string> command) {
  if (std::ranges::find(flags, "--listen") == flags.end()) {
    flags.insert(flags.end(), {"--listen", "127.0.0.1:0"});
  }
  command.emplace_back(ProgramPath("karst-server"));
  command.insert(command.end(), flags.begin(), flags.end());
  return command;
}

// Without what UseWidestVectors set here: each program must choose as it does for users.
std::vector<char*> ChildEnvironment() {
  std::vector<char*> variables;
  for (char** each = environ; *each != nullptr; ++each) {
    if (!std::string_view(*each).starts_with("LP_NATIVE_VECTOR_WIDTH=")) variables.push_back(*each);
  }
  variables.push_back(nullptr);
  return variables;
}

}  // namespace

Process::Process(std::vector<std::string> command, std::string_view input) {
  if (command[0].starts_with("karst")) command[0] = ProgramPath(command[0]);
  std::vector<char*> argv(command.size() + 1);
  std::ranges::transform(command, argv.begin(), [](std::string& word) { return word.data(); });
  const std::vector<char*> environment = ChildEnvironment();
  const std::string folder = dir_.Path();
  const std::string files[] = {dir_.Write("stdin", input), dir_.Write("stdout", ""),
                               dir_.Write("stderr", "")};
  pid_ = fork();
  if (pid_ < 0) throw std::runtime_error("cannot fork");
  if (pid_ > 0) return;
  prctl(PR_SET_PDEATHSIG, SIGKILL);  // A test that crashes leaves nothing running.
  for (int fd = 0; fd < 3; ++fd) dup2(open(files[fd].c_str(), O_RDWR | O_CLOEXEC), fd);
  if (chdir(folder.c_str()) == 0) execvpe(argv[0], argv.data(), environment.data());
  _exit(127);
}

Process::~Process() {
  if (!Running()) return;
  Signal(SIGKILL);
  waitpid(pid_, nullptr, 0);
}

bool Process::Running() {
  if (status_ < 0 && waitpid(pid_, &status_, WNOHANG) == 0) status_ = -1;
  return status_ < 0;
}

void Process::Signal(int signal) const {
  if (status_ < 0) kill(pid_, signal);
}

Outcome Process::Wait() {
  if (status_ < 0) waitpid(pid_, &status_, 0);
  return {WIFEXITED(status_) ? WEXITSTATUS(status_) : 128 + WTERMSIG(status_), out(), err()};
}

double Process::MemoryMib(const std::string& field) const {
  const std::string status = ReadFile("/proc/" + std::to_string(pid_) + "/status");
  return std::stod(status.substr(status.find(field + ":") + field.size() + 1)) / 1024;
}

std::string Process::out() const { return ReadFile(dir_.Path("stdout")); }
std::string Process::err() const { return ReadFile(dir_.Path("stderr")); }

ServerProcess::ServerProcess(std::vector<std::string> flags, std::vector<std::string> prefix)
    : Process(ServerCommand(std::move(flags), std::move(prefix))) {
  Eventually([&] { return out().ends_with('\n') || !Running(); });
  constexpr std::string_view kReady = "listening on ";
  const std::string line = out();
  if (!line.starts_with(kReady)) throw std::runtime_error("the server did not start: " + err());
  address_ = line.substr(kReady.size(), line.find('\n') - kReady.size());
}

Outcome ServerProcess::Karst(std::vector<std::string> arguments, std::string_view input) const {
  arguments.insert(arguments.begin(), {"karst", "--server", address_});
  return RunProgram(std::move(arguments), input);
}

std::string ServerProcess::metrics_address() const {
  const std::string log = err();
  const std::size_t start = log.find("http://127.") + 7;
  return log.substr(start, log.find('/', start) - start);
}

std::string ServerProcess::Metrics() const {
  return RunProgram({"curl", "-sS", "--noproxy", "*", metrics_address() + "/metrics"}).out;
}

double ServerProcess::Metric(const std::string& name) const {
  const std::string text = Metrics();
  const std::size_t at = text.find("\nkarst_" + name + " ");
  if (at == std::string::npos) throw std::runtime_error("there is no metric " + name);
  return std::stod(text.substr(text.find(' ', at)));
}

int FreePort() {
  for (std::random_device random;;) {
    const int port = 20'000 + static_cast<int>(random() % 10'000);
    const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
    const int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const int result = bind(fd, reinterpret_cast<const sockaddr*>(&address), sizeof address);
    close(fd);
    if (result == 0) return port;
  }
}

std::string MakeCertificate(const TempDir& dir) {
  const Outcome made = RunProgram({"openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes",
                                   "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1",
                                   "-keyout", dir.Path("tls.key"), "-out", dir.Path("tls.crt")});
  if (made.status != 0) throw std::runtime_error(made.err);
  return dir.Path("tls.crt");
}

bool Eventually(const std::function<bool()>& condition, std::chrono::seconds limit) {
  const auto deadline = std::chrono::steady_clock::now() + limit;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return true;
}

}  // namespace karst::test
