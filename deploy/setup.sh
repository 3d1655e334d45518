#!/usr/bin/env bash
# Installs whatever is missing on a Debian or Ubuntu machine that has Node.js, and says what it installs.
#
#   setup.sh [lab]       what `aqmd run` and `aqmd lab` need
#   setup.sh bench       that, and the benchmark's tools
#   setup.sh test        that, and what the tests need
#   setup.sh package     that, and what it takes to build the Debian package
#   setup.sh guest       that, and what it takes to run Debian's kernels in QEMU
#   setup.sh container   that, and what it takes to build and run the image
#
# In an installed package, which is built already, it installs only the system packages.
# Messages go to standard error, since standard output belongs to the command that follows.
set -euo pipefail
exec >&2
cd "$(dirname "${BASH_SOURCE[0]}")/.."
PATH=$PATH:/usr/sbin:/sbin:$PWD/node_modules/.bin

say() { echo "setup: $*"; }
fail() { say "$@" && exit 1; }
has() { command -v "$1" >/dev/null; }

# Each entry is COMMAND:PACKAGE. Of packages joined by commas, the first that apt offers is taken.
needs=(ip:iproute2 nft:nftables setpriv:util-linux)
profile=${1:-lab}
case "$#:$profile" in
  [01]:lab) ;;
  1:bench) needs+=(iperf3:iperf3 ethtool:ethtool ping:iputils-ping ns:ns2) ;;
  1:package) needs+=(dpkg-shlibdeps:dpkg-dev strip:binutils g++:g++ make:make python3:python3) ;;
  1:guest)
    needs+=(iperf3:iperf3 ethtool:ethtool ping:iputils-ping sysctl:procps curl:curl)
    needs+=(qemu-system-x86_64:qemu-system-x86 cpio:cpio depmod:kmod xz:xz-utils debootstrap:debootstrap)
    needs+=(pppd:ppp pppoe-server:pppoe wg:wireguard-tools iptables:iptables mkfs.ext4:e2fsprogs)
    needs+=(lintian:lintian)
    ;;
  1:container)
    needs+=(iperf3:iperf3 ping:iputils-ping curl:curl debootstrap:debootstrap podman:podman runc:runc)
    ;;
  1:test)
    needs+=(iperf3:iperf3 ethtool:ethtool ping:iputils-ping tcpdump:tcpdump sysctl:procps)
    needs+=(curl:curl git:git protoc:protobuf-compiler iptables:iptables jq:jq openssl:openssl)
    needs+=(prometheus:prometheus 'promtool:promtool,prometheus' systemd-analyze:systemd)
    needs+=(g++:g++ make:make python3:python3 zsh:zsh fish:fish man:man-db tmux:tmux)
    needs+=(sudo:sudo pasta:passt slirp4netns:slirp4netns tshark:tshark)
    ;;
  *) echo 'usage: deploy/setup.sh [lab|bench|test|package|guest|container]' && exit 2 ;;
esac

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Under sudo, files in a user's checkout must stay that user's.
as_owner() {
  if ((EUID == 0)) && [[ ${SUDO_UID:-0} != 0 && $(stat -c %u .) == "$SUDO_UID" ]]; then
    sudo -H -u "#$SUDO_UID" env "PATH=$PATH" "$@"
  else
    "$@"
  fi
}

apt_offers() {
  [[ $(LC_ALL=C apt-cache policy "^$1\$" 2>/dev/null) =~ Candidate:\ [0-9] ]]
}

# Ubuntu's chromium-browser may be a stub that only asks for the snap, so a browser has to answer.
has_browser() {
  local name
  for name in chromium chromium-browser google-chrome; do
    if has "$name" && "$name" --version &>/dev/null; then return 0; fi
  done
  return 1
}

browser_is_snap() {
  grep -qsE '^ID(_LIKE)?=.*ubuntu' /etc/os-release
}

install_system_packages() {
  local need choice choices missing=() packages=()
  for need in "${needs[@]}"; do has "${need%%:*}" || missing+=("${need#*:}"); done
  if [[ $profile == test ]] && ! browser_is_snap && ! has_browser; then missing+=(chromium); fi
  ((${#missing[@]} > 0)) || return 0

  local by_hand="${missing[*]##*,}"
  has apt-get || fail "this system has no apt-get: install its equivalents of $by_hand, then try again"
  if ((EUID != 0)) && ! { has sudo && say 'installing system packages takes root' && sudo true; }; then
    fail "as root, run: apt-get update && bash $(printf %q "$PWD")/deploy/without-services.sh apt-get install $by_hand"
  fi
  say 'updating the lists of system packages'
  as_root apt-get update -qq || say 'some lists could not be updated; trying with those at hand'
  for need in "${missing[@]}"; do
    IFS=, read -ra choices <<<"$need"
    for choice in "${choices[@]}" ''; do
      [[ -n $choice ]] || fail "apt offers no package $need; on Ubuntu, run: add-apt-repository universe"
      if apt_offers "${choice//+/\\+}"; then break; fi
    done
    [[ " ${packages[*]} " == *" $choice "* ]] || packages+=("$choice")
  done
  say "installing system packages: ${packages[*]}"
  as_root bash deploy/without-services.sh \
    apt-get install -y -qq --no-install-recommends --no-remove -o DPkg::Lock::Timeout=120 "${packages[@]}" >/dev/null
}

node_modules_match_lock() {
  node 2>/dev/null <<'JS'
const fs = require('node:fs');
const read = (file) => JSON.parse(fs.readFileSync(file, 'utf8'));
const { '': _, ...locked } = read('package-lock.json').packages;
for (const [folder, { version, optional }] of Object.entries(locked)) {
  if (optional && !fs.existsSync(folder)) continue;
  if (read(`${folder}/package.json`).version.replace(/^v/, '') !== version) process.exit(1);
}
JS
}

install_node_modules() {
  say 'installing npm packages (npm ci)'
  as_owner npm ci --include=dev --include=optional --ignore-scripts --no-audit --no-fund --loglevel=error
}

compile_raw_socket() {
  if node -e 'require("raw-socket")' 2>/dev/null; then return 0; fi
  # npm removes an optional package that once failed to compile.
  [[ -d node_modules/raw-socket ]] || install_node_modules
  say 'compiling raw-socket, for the probe'
  # With the headers that came with Node, node-gyp has nothing to download.
  local prefix headers=()
  prefix=$(node -p 'path.resolve(process.execPath, "../..")')
  if [[ -f $prefix/include/node/node.h ]]; then headers=("npm_config_nodedir=$prefix"); fi
  as_owner env "${headers[@]}" npm rebuild raw-socket --loglevel=error >/dev/null || true
  node -e 'require("raw-socket")' 2>/dev/null ||
    say "raw-socket does not compile with Node $(node --version): everything works but the probe"
}

build() {
  if [[ -f dist/.built && -z $(find src tools tsconfig.json package.json package-lock.json -newer dist/.built -print -quit) ]]; then
    return 0
  fi
  say 'building (npm run build)'
  # What an earlier version built from files that are gone would end up in the package.
  rm -rf dist build
  as_owner npm run --silent build
  as_owner touch dist/.built
}

# tap's first run fails unless the plugins that .taprc names have been built into it.
build_tap() {
  local built_from=node_modules/@tapjs/test/.taprc-built
  if cmp -s .taprc "$built_from"; then return 0; fi
  say "building tap's plugin set (npx tap build)"
  as_owner npx --no tap build >/dev/null
  as_owner cp .taprc "$built_from"
}

# The snap brings services of its own and does not run in a container. Playwright's build has neither fault.
install_playwright_browser() {
  say "Ubuntu has Chromium only as a snap: installing Playwright's build of it, and its libraries"
  local playwright=("$(command -v node)" node_modules/playwright-core/cli.js)
  if as_root bash deploy/without-services.sh "${playwright[@]}" install-deps chromium >/dev/null &&
    as_owner "${playwright[@]}" install --no-shell chromium; then
    as_owner ln -sf "$(as_owner node -p 'require("playwright-core").chromium.executablePath()')" node_modules/.bin/chromium
  else
    say "that failed: for the live page's tests, put chromium on the PATH (snap install chromium)"
  fi
}

has node || fail "Node.js is not on the PATH. Under sudo, try: sudo env \"PATH=\$PATH\" npm run demo"
node_version=$(node --version)
[[ $node_version =~ ^v([0-9]+) && ${BASH_REMATCH[1]} -ge 20 ]] || fail "aqmd needs Node.js 20 or later, not $node_version"

install_system_packages
[[ -f tsconfig.json ]] || exit 0

if ! node_modules_match_lock; then
  install_node_modules
  if [[ $profile != test ]] && has g++ && has make && has python3; then compile_raw_socket; fi
fi
if [[ $profile == test || $profile == package ]]; then compile_raw_socket; fi
if [[ $profile == test ]]; then
  build_tap
  if browser_is_snap && ! has_browser; then install_playwright_browser; fi
fi
build
