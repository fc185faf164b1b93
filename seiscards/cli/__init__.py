"""The command line: options, exit codes and progress. A program is imported when it is called."""
