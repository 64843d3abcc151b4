// Stands in for libLibTorchSharp.so. Every call runs on the CPU in the real library, while this reports two CUDA
// devices, remembers a device for each tensor, refuses what CUDA would refuse, counts, and fails when told to.
// SimulatorSource.cs writes a forwarding function for each of TorchSharp's imports into forwards.inc.
#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <dlfcn.h>
#include <mutex>
#include <string>
#include <unistd.h>
#include <unordered_map>

using word = intptr_t;
using Allocator = word* (*)(size_t);

constexpr int Host = -1, Devices = 2, CudaType = 1, ComplexFloat = 9, ComplexDouble = 10;

// What a call does with tensors. SimulatorSource.cs decides it by the function's name.
enum Kind { Query, Compute, LinearAlgebra, Uncaught, Read, HostPointer, Upload, Move, Copy };

// When libtorch would compile a call's CUDA kernel at run time, for which it needs NVRTC. Backward passes run unseen
// within the real library, so the last is judged by whether the call's last tensor needs a gradient.
enum Compiled { Never, Always, ForComplex, ForComplexGradient };

// Each thread has its own, so tests can run side by side.
struct Counts { int64_t calls, reads, uploads, live, uncaught; };

static thread_local Counts counts;
static thread_local std::string error, injected;
static thread_local bool hasError;
static thread_local int64_t callsBeforeFailure = -1;
static thread_local size_t memory = size_t(16) << 30;
static thread_local Allocator allocator;
static thread_local word* allocated;
static thread_local size_t allocatedLength;

static std::mutex tensorsLock;
static auto& tensors = *new std::unordered_map<word, int>;
static std::atomic<bool> broken[Devices];

enum Loading { NotLoaded, BeingLoaded, Loaded };
static std::atomic<Loading> linearAlgebra;

static void* Real(const char* name) {
  static void* library = dlopen(REAL_LIBRARY, RTLD_NOW);
  return dlsym(library, name);
}

static bool Find(word handle, int& device) {
  std::lock_guard<std::mutex> held(tensorsLock);
  auto found = tensors.find(handle);
  if (found == tensors.end()) return false;
  device = found->second;
  return true;
}

static int DeviceOf(word handle) {
  int device = Host;
  Find(handle, device);
  return device;
}

static word* Allocate(size_t length) {
  allocatedLength = length;
  return allocated = allocator(length);
}

// A file named after a device, in the folder that SIMULATED_GPU_FAULTS names, breaks it until the process ends.
static bool IsBroken(int device) {
  static const char* folder = getenv("SIMULATED_GPU_FAULTS");
  if (folder && access((std::string(folder) + "/" + std::to_string(device)).c_str(), F_OK) == 0) broken[device] = true;
  return broken[device];
}

// libtorch loads its CUDA linear algebra on first use, and a thread that arrives meanwhile throws.
static bool LoadLinearAlgebra() {
  Loading before = NotLoaded;
  if (!linearAlgebra.compare_exchange_strong(before, BeingLoaded)) return before == Loaded;
  usleep(300'000);
  linearAlgebra = Loaded;
  return true;
}

class Call {
 public:
  Call(const char* name, Kind kind, Compiled compiled) : name_(name), kind_(kind), compiled_(compiled) {}

  // Any argument of a pointer's size. Those that are not tensors are passed over.
  void Input(word handle) {
    static auto dimensions = (int64_t(*)(word))Real("THSTensor_ndimension");
    int device;
    if (!Find(handle, device)) return;
    if (compiled_ != Never) NoteType(handle);
    if (device == Host) {
      hasHostInput_ |= dimensions(handle) > 0;  // CUDA takes a CPU tensor without dimensions as a number
      return;
    }
    hasTwoDevices_ |= source_ != Host && source_ != device;
    source_ = device;
  }

  void Inputs(word array, int length) {
    for (int i = 0; array && i < length; i++) Input(((word*)array)[i]);
  }

  // Notes the device that the caller asked for, and asks the real library for the CPU.
  void Place(word& type, word& index) {
    isPlaced_ = true;
    target_ = (int)type != CudaType ? Host : (int)index < 0 ? 0 : (int)index;
    type = 0;
    index = -1;
  }

  void CopyBetween(word to, word from) {
    isPlaced_ = true;
    target_ = DeviceOf(to);
    source_ = DeviceOf(from);
  }

  // The real library would return the tensor itself, where a transfer makes a copy.
  bool Crosses() const { return isPlaced_ && source_ != target_; }

  word Watch(word given) {
    allocator = (Allocator)given;
    allocatedLength = 0;
    return (word)Allocate;
  }

  // False if the call must fail.
  bool Begin() {
    int device = target_ != Host ? target_ : source_;
    if (kind_ == Query || device == Host) return true;
    if (device >= Devices) return Fail("CUDA error: invalid device ordinal");
    if (kind_ == HostPointer) return Fail("A host pointer to device memory was taken");
    if (!isPlaced_ && (hasHostInput_ || hasTwoDevices_)) return Fail("Expected all tensors to be on the same device");
    if (NeedsCompiler()) return Fail("This call, or its backward pass, needs the run-time compiler NVRTC");

    bool transfers = (kind_ == Move || kind_ == Copy) && Crosses();
    counts.calls++;
    counts.reads += kind_ == Read || (transfers && target_ == Host);
    counts.uploads += kind_ == Upload || (transfers && source_ == Host);
    counts.uncaught += kind_ == Uncaught;

    if (IsBroken(device)) return Fail("CUDA error: unspecified launch failure");
    if (callsBeforeFailure == 0) return Fail(injected);
    if (callsBeforeFailure > 0) callsBeforeFailure--;
    if (kind_ == LinearAlgebra && !LoadLinearAlgebra()) return Fail("lazy wrapper should be called at most once");
    return true;
  }

  void Output(word handle) {
    if (!handle) return;
    std::lock_guard<std::mutex> held(tensorsLock);
    counts.live += tensors.insert_or_assign(handle, isPlaced_ ? target_ : source_).second;
  }

  void Outputs() {
    for (size_t i = 0; i < allocatedLength; i++) Output(allocated[i]);
  }

 private:
  void NoteType(word handle) {
    static auto type = (int8_t(*)(word))Real("THSTensor_type");
    static auto needsGradient = (bool (*)(word))Real("THSTensor_requires_grad");
    hasComplexInput_ |= type(handle) == ComplexFloat || type(handle) == ComplexDouble;
    lastNeedsGradient_ = needsGradient(handle);
  }

  bool NeedsCompiler() const {
    if (compiled_ == ForComplexGradient) return hasComplexInput_ && lastNeedsGradient_;
    return compiled_ == Always || (compiled_ == ForComplex && hasComplexInput_);
  }

  bool Fail(const std::string& message) {
    error = message + " (in " + name_ + ")";
    hasError = true;
    return false;
  }

  const char* name_;
  Kind kind_;
  Compiled compiled_;
  int source_ = Host, target_ = Host;
  bool isPlaced_ = false, hasHostInput_ = false, hasTwoDevices_ = false;
  bool hasComplexInput_ = false, lastNeedsGradient_ = false;
};

extern "C" {
#include "forwards.inc"

int THSTorchCuda_is_available() { return 1; }
int THSTorchCuda_device_count() { return Devices; }
void THSTorchCuda_synchronize(word) { counts.reads++; }
int THSTensor_device_type(word handle) { return DeviceOf(handle) == Host ? 0 : CudaType; }
int THSTensor_device_index(word handle) { return DeviceOf(handle); }
word THSTensor_cpu(word handle) { return THSTensor_to_device(handle, 0, -1, 0, 0); }

void THSTensor_dispose(word handle) {
  static auto real = (void (*)(word))Real("THSTensor_dispose");
  {
    std::lock_guard<std::mutex> held(tensorsLock);
    counts.live -= tensors.erase(handle);
  }
  real(handle);
}

const char* THSTorch_get_and_reset_last_err() {
  static auto real = (const char* (*)())Real("THSTorch_get_and_reset_last_err");
  if (!hasError) return real();
  hasError = false;
  return error.c_str();
}

// The part of NVIDIA's driver that tells a device's memory.
int cuInit(unsigned) { return 0; }
int cuDeviceGet(int* device, int index) { return *device = index, index < Devices ? 0 : 101; }
int cuDeviceTotalMem_v2(size_t* bytes, int) { return *bytes = memory, 0; }

// For the tests. These concern the calling thread only.
Counts* simulator_counts() { return &counts; }
void simulator_set_memory(size_t bytes) { memory = bytes; }
void simulator_fail_after(int64_t calls, const char* message) { callsBeforeFailure = calls, injected = message; }
}
