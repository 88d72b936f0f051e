#pragma once

#include <CLI/CLI.hpp>

#include "karst/client.h"
#include "karst/text/text.h"

namespace karst {

// The flags that say which server to talk to, and how.
inline void AddConnectionFlags(CLI::App& app, ClientOptions& options) {
  app.add_option("--server", options.address, "The server")
      ->type_name("HOST:PORT")
      ->capture_default_str()
      ->envname("KARST_SERVER");
  app.add_option("--token", options.token, "For a server that needs one")->envname("KARST_TOKEN");
  app.add_option_function<std::string>(
         "--token-file",
         [&options](const std::string& path) {
           options.token_source = [path] { return ReadTextFile(path); };
         },
         "Holds the token, and is read again when the server refuses that")
      ->type_name("FILE")
      ->envname("KARST_TOKEN_FILE");
  app.add_flag("--tls", options.tls, "Connect with TLS")->envname("KARST_TLS");
  app.add_option("--ca", options.ca_file, "Connect with TLS, and trust these certificates")
      ->type_name("FILE.pem")
      ->envname("KARST_CA");
}

}  // namespace karst
