// A library to preload that makes system calls fail.
