# Steps for .ci/run, in the foreground and the background. At its exit the run lists them, and
# fails if any step has failed or was not awaited.

logs=$(mktemp -d)
results=()
has_failed=false
declare -A running=()

# record NAME STATUS SECONDS
record() {
  local verdict=ok
  [ "$2" = 0 ] || verdict=FAILED has_failed=true
  results+=("$(printf '%-14s %-6s %4d s' "$1" "$verdict" "$3")")
  return "$2"
}

# step NAME COMMAND...
step() {
  local began=$SECONDS status=0
  echo "== $1"
  "${@:2}" || status=$?
  record "$1" "$status" $((SECONDS - began))
}

# start NAME COMMAND...
start() {
  # Job control gives the step a process group, so that all of it can be stopped.
  set -m
  (
    set +m
    began=$SECONDS status=0
    "${@:2}" || status=$?
    echo $((SECONDS - began)) >"$logs/$1.seconds"
    exit "$status"
  ) </dev/null >"$logs/$1" 2>&1 &
  running[$1]=$!
  set +m
}

# await NAME
await() {
  local status=0
  wait "${running[$1]}" || status=$?
  unset "running[$1]"
  echo "== $1"
  cat "$logs/$1"
  record "$1" "$status" "$(cat "$logs/$1.seconds" 2>/dev/null || echo 0)"
}

finish() {
  local status=$? name
  for name in "${!running[@]}"; do
    # Stopping dpkg halfway would damage the machine.
    [ "$name" = packages ] || kill -- "-${running[$name]}" 2>/dev/null || true
    wait "${running[$name]}" || true
    results+=("$(printf '%-14s stopped' "$name")")
    has_failed=true
  done
  rm -rf "$logs"
  echo "== $SECONDS s in all"
  printf '%s\n' "${results[@]}"
  if [ "$status" != 0 ] || $has_failed; then exit 1; fi
}
trap finish EXIT
trap 'exit 1' INT TERM HUP
