#include "client/viewer/private_server.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <vector>

#include "karst/text/text.h"

namespace karst::viewer {
namespace {

namespace fs = std::filesystem;

// Settings that are meant for a public server must not reach this one.
std::vector<char*> Environment() {
  std::vector<char*> kept;
  for (char** each = environ; *each != nullptr; ++each) {
    const std::string_view text = *each;
    if (!text.starts_with("KARST_") || text.starts_with("KARST_GPU=") ||
        text.starts_with("KARST_MAX_EXPRESSION"))
      kept.push_back(*each);
  }
  kept.push_back(nullptr);
  return kept;
}

std::string ReadLine(int fd) {
  std::string line;
  for (char c = 0; read(fd, &c, 1) == 1 && c != '\n';) line += c;
  return line;
}

}  // namespace

PrivateServer::PrivateServer(const std::string& world_file) {
  const std::string program = fs::read_symlink("/proc/self/exe").replace_filename("karst-server");
  std::string folder = fs::temp_directory_path() / "karst-XXXXXX";
  int output[2];
  if (mkdtemp(folder.data()) == nullptr || pipe2(output, O_CLOEXEC) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot make " + folder);
  const std::string store = folder + "/world.db";
  const std::string log = folder + "/log";
  const int log_fd = open(log.c_str(), O_CREAT | O_WRONLY | O_CLOEXEC, 0600);
  const std::vector<char*> environment = Environment();
  pid_ = fork();
  if (pid_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(output[1], STDOUT_FILENO);
    dup2(log_fd, STDERR_FILENO);
    execle(program.c_str(), "karst-server", "--world", world_file.c_str(), "--store", store.c_str(),
           "--listen", "127.0.0.1:0", nullptr, environment.data());
    _exit(127);
  }
  close(output[1]);
  close(log_fd);
  const std::string line = ReadLine(output[0]);
  close(output[0]);
  const std::string complaint = ReadFile(log);
  // The server has read what it needs, so nothing is left even if we are interrupted.
  fs::remove_all(folder);

  constexpr std::string_view kReady = "listening on ";
  constexpr std::string_view kPrefix = "karst-server: ";
  if (line.starts_with(kReady)) {
    address_ = line.substr(kReady.size());
    return;
  }
  Stop();
  const std::size_t at = complaint.rfind(kPrefix);
  if (at == std::string::npos) throw std::runtime_error("cannot run " + program);
  const std::string reason = complaint.substr(at + kPrefix.size());
  throw std::runtime_error(reason.substr(0, reason.find('\n')));
}

void PrivateServer::Stop() const {
  if (pid_ <= 0) return;
  kill(pid_, SIGKILL);
  waitpid(pid_, nullptr, 0);
}

}  // namespace karst::viewer
