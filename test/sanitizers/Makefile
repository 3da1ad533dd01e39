# The builds under the sanitizers, for test/sanitizers/run. Make is run in the project's folder.
#
# Clang without optimisation compiles twice as fast as GCC does, and twice as fast again with the
# standard headers precompiled.
out := build/sanitized
compile := clang++-19 -std=gnu++20 -gline-tables-only -fPIC -fvisibility=hidden -Inative \
  -fsigned-char -ffp-contract=off -D_FILE_OFFSET_BITS=64 -D_GLIBCXX_ASSERTIONS -DVOLCANO_SANITIZED
address := -fsanitize=address,undefined -fno-sanitize=vptr,function -shared-libasan
thread := -fsanitize=thread
node := -DNAPI_CPP_EXCEPTIONS -DNAPI_VERSION=8 -Inode_modules/node-addon-api \
  -I$(shell node -p "path.join(process.execPath, '../../include/node')")

units := $(basename $(notdir $(wildcard build/units/*.cc)))
engine := $(patsubst %,$(out)/address/%.o,$(filter-out binding,$(units)))
threaded := $(patsubst %,$(out)/thread/%.o,os sync storage kernel-crc32 port shared_memory threads_test)
vpath %.cc build/units test/fuzz test/native native/exchange native/job

all: $(out)/volcano.node $(out)/tables_fuzz $(out)/threads_test

$(out)/volcano.node: $(engine) $(out)/address/binding.o
	$(compile) $(address) -shared $^ -o $@
$(out)/tables_fuzz: $(engine) $(out)/address/tables_fuzz.o
	$(compile) $(address) $^ -lz -o $@
$(out)/threads_test: $(threaded)
	$(compile) $(thread) $^ -lz -o $@

$(out)/address/binding.o: private extra := $(node)
$(out)/address/%.o: %.cc $(out)/address/standard.pch
	$(compile) $(address) $(extra) -MMD -MP -include-pch $(@D)/standard.pch -c $< -o $@
$(out)/thread/%.o: %.cc $(out)/thread/standard.pch
	$(compile) $(thread) -MMD -MP -include-pch $(@D)/standard.pch -c $< -o $@

.PRECIOUS: $(out)/%/standard.pch
$(out)/%/standard.pch: test/sanitizers/Makefile
	mkdir -p $(@D)
	grep -rhE '^#include <[a-z_]+>' native | sort -u >$(@D)/standard.h
	$(compile) $($*) -fpch-instantiate-templates -x c++-header $(@D)/standard.h -o $@

-include $(wildcard $(out)/*/*.d)
