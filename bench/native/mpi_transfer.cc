// Two ranks send each other BYTES at the same time, in messages of MESSAGE bytes, as fast as MPI
// can. Prints the seconds.
//
//   mpirun -n 2 mpi_transfer BYTES MESSAGE
#include <mpi.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <vector>

namespace {

constexpr size_t kWindow = 4;

// Returns whether every message arrived, in order.
bool transfer(int peer, uint64_t messages, size_t words) {
  std::vector<uint64_t> out(kWindow * words, 1);
  std::vector<uint64_t> in(kWindow * words);
  std::array<std::array<MPI_Request, 2>, kWindow> requests{};
  bool isRight = true;
  for (uint64_t number = 0; number < messages + kWindow; ++number) {
    const size_t slot = number % kWindow;
    if (number >= kWindow) {
      MPI_Waitall(2, requests[slot].data(), MPI_STATUSES_IGNORE);
      isRight &= in[slot * words] == number - kWindow && in[(slot + 1) * words - 1] == 1;
    }
    if (number >= messages) continue;
    out[slot * words] = number;
    const auto count = static_cast<int>(words);
    MPI_Irecv(&in[slot * words], count, MPI_UINT64_T, peer, 0, MPI_COMM_WORLD, &requests[slot][0]);
    MPI_Isend(&out[slot * words], count, MPI_UINT64_T, peer, 0, MPI_COMM_WORLD, &requests[slot][1]);
  }
  return isRight;
}

}  // namespace

int main(int count, char** words) {
  if (count != 3) return 2;
  const uint64_t bytes = std::strtoull(words[1], nullptr, 10);
  const uint64_t messageBytes = std::strtoull(words[2], nullptr, 10);
  MPI_Init(nullptr, nullptr);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  // The first round makes the connection, and lets its buffers grow.
  double seconds = 0;
  bool isRight = true;
  const uint64_t messages = std::max<uint64_t>(bytes / messageBytes, kWindow);
  for (int round = 0; round < 2; ++round) {
    MPI_Barrier(MPI_COMM_WORLD);
    const double start = MPI_Wtime();
    isRight &= transfer(1 - rank, messages, messageBytes / sizeof(uint64_t));
    MPI_Barrier(MPI_COMM_WORLD);
    seconds = MPI_Wtime() - start;
  }
  if (rank == 0) std::printf("seconds: %f\n", seconds);
  MPI_Finalize();
  return isRight ? 0 : 1;
}
