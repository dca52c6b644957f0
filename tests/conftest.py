"""Settings for the whole suite."""

import signal

# A shell starts background jobs with SIGINT ignored, as `nohup` does SIGHUP, and the commands under test would inherit
# that.
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
