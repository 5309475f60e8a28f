# Shared by tests/run and .ci/run.

as_root() {
    if [[ $(id -u) == 0 ]]; then "$@"; else sudo "$@"; fi
}

install_packages() {
    echo "Installing $*" >&2
    if command -v apt-get >/dev/null; then
        as_root apt-get update -qq
        as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
    elif command -v dnf >/dev/null; then
        as_root dnf install -y "$@"
    elif command -v brew >/dev/null; then
        brew install "$@"
    else
        echo "Found none of apt-get, dnf and brew. Install these and run again: $*" >&2
        return 1
    fi
}
