# shellcheck shell=bash
# Sourced by the scripts that build images. They keep all that they make in one folder, and pull nothing.

# shellcheck disable=SC2034 # The scripts that source this use it.
root=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
cache=${KUBERNETES_TEST_CACHE:-$HOME/.cache/deeptime/kubernetes}
mkdir -p "$cache/images"
storage=(--root "$cache/storage" --runroot "$cache/run" --storage-driver overlay)

# Its mounts last only as long as the script.
[ -n "${HAS_OWN_MOUNTS:-}" ] || HAS_OWN_MOUNTS=1 exec unshare --mount "$0" "$@"

# Checkouts share the folder, and take turns.
exec 9>"$cache/lock"
flock 9

buildah() { command buildah "${storage[@]}" "$@"; }

# build_cpu_image SOURCES TAG builds their Dockerfile with no network. Packages come from the user's NuGet cache.
build_cpu_image() {
  local packages=${NUGET_PACKAGES:-$HOME/.nuget/packages}
  unshare --net buildah "${storage[@]}" build --pull-never --isolation chroot \
    --volume "$packages:/packages:ro" \
    --file "$1/docker/cpu.Dockerfile" --tag "docker.io/library/deeptime:$2" "$1" 9>&-
}

# save IMAGE FILE writes an archive that containerd and kind can load. It is whole or absent.
save() {
  rm -f "$2.part"
  buildah push --quiet --disable-compression "$1" "docker-archive:$2.part:$1"
  mv "$2.part" "$2"
}
