find_package(Boost 1.74 CONFIG REQUIRED)
karst_library(karst_web FOLDER
  USES karst_session Boost::headers)
