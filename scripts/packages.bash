# Sourced by the scripts that set a machine up: the Debian packages each job needs.
# shellcheck disable=SC2034 # the lists are used by the scripts that source this

build_packages=(gcc make libc6-dev pkg-config libjansson-dev libconfig-dev)
stripe_packages=(libcurl4-openssl-dev libmicrohttpd-dev libssl-dev)
hub_packages=(libhiredis-dev)
patcher_packages=(libzydis-dev)
lint_packages=(golang-go clang-format clang-tidy shellcheck flake8 mypy)
test_packages=(
	check tzdata util-linux procps binutils curl openssl strace
	perl python3 python3-pytest nodejs default-jdk-headless ruby php-cli erlang-base g++ rustc
	redis-server postgresql nginx-light libpython3.11-testsuite
	faketime libjemalloc2 clang libclang-rt-dev golang-go busybox-static "${patcher_packages[@]}"
	"${hub_packages[@]}" iproute2 nftables
	git dpkg-dev zsh libcap2-bin musl-tools
)
# The library's other targets. gcc-multilib would conflict with the cross compilers.
cross_packages=()
[ "$(uname -m)" != x86_64 ] || cross_packages=(
	gcc-i686-linux-gnu libc6-dev-i386-cross libc6-i386 lib32gcc-s1
	gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
)
test_packages+=("${cross_packages[@]}")
system_packages=(
	check tzdata procps binutils curl openssl strace perl python3 nodejs ruby redis-server
	libjemalloc2 clang libclang-rt-dev libcap2-bin musl-tools "${cross_packages[@]}"
	qemu-system-x86 cpio golang-go rustc busybox-static "${patcher_packages[@]}"
)
app_packages=(
	check tzdata util-linux procps curl nodejs python3 python3-pytest
	celery python3-celery python3-redis python3-stripe redis-server gunicorn memcached netcat-openbsd
	mariadb-server-core mariadb-client-core postgresql python3-psycopg2 chromium iproute2
	dbus-x11 # or Chromium would bring in systemd, which enables services
	musl-tools binutils golang-go nats-server "${patcher_packages[@]}"
	zip unzip rsync e2fsprogs autoconf automake dpkg-dev fakeroot
	"${hub_packages[@]}"
	libpam-runtime # for cron, which is only unpacked
)
# Some builds of nodejs bring their own npm, and conflict with Debian's.
if ! command -v npm >/dev/null; then
	test_packages+=(npm)
	app_packages+=(npm)
fi

# Installs those of the named packages that are missing, saying which. Without apt or the right to
# use it, it says what is missing and carries on, so that the build or a skipped test can tell more.
install_packages() {
	local package missing=() as_root=()

	if ! command -v apt-get >/dev/null; then
		name_missing_tools
		return
	fi
	for package in "$@"; do
		[ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
			missing+=("$package")
	done
	[ ${#missing[@]} -gt 0 ] || return 0

	if [ "$(id -u)" -ne 0 ]; then
		if ! command -v sudo >/dev/null || ! sudo true; then
			echo "Missing, and only root can install them: ${missing[*]}" >&2
			return
		fi
		as_root=(sudo)
	fi
	"${as_root[@]}" apt-get update -qq
	local available=()
	for package in "${missing[@]}"; do
		if [[ $(LC_ALL=C apt-cache policy "$package") == *Candidate:\ [0-9]* ]]; then
			available+=("$package")
		else
			echo "This release has no package $package" >&2
		fi
	done
	[ ${#available[@]} -gt 0 ] || return 0
	echo "Installing: ${available[*]}"
	local install=(apt-get install -y -qq --no-install-recommends "${available[@]}")
	"${as_root[@]}" "${install[@]}" --download-only >/dev/null
	without_services "${install[@]}"
}

# Runs an apt-get command, after the caller's as_root, so that no service is started or enabled.
# Ctrl-C takes effect when it is done: whoever finished it later would start the services.
without_services() (
	stand_ins=$(realpath "$(dirname "${BASH_SOURCE[0]}")/no-services")
	trap 'trap - INT; kill -INT "$BASHPID"' INT
	"${as_root[@]}" env --ignore-signal=INT DEBIAN_FRONTEND=noninteractive NEEDRESTART_SUSPEND=1 \
		setsid --fork --wait "$@" -o DPkg::Options::=--force-confold \
		-o DPkg::Path="$stand_ins:/usr/sbin:/usr/bin:/sbin:/bin" </dev/null >/dev/null
)

debian_sources() {
	# shellcheck disable=SC2016 # apt expands these
	apt-get indextargets --format 'deb $(REPO_URI) $(RELEASE) main' \
		'Created-By: Packages' 'Origin: Debian' 'Component: main' | sort -u
}

own_release() {
	sed -n 's/^VERSION_CODENAME=//p' /etc/os-release
}

# Where this machine gets its own release from.
debian_mirror() {
	debian_sources | awk -v release="$(own_release)" '$3 == release && !n++ { print $2 }' |
		grep . || { echo "apt knows no mirror of Debian $(own_release)" >&2 && false; }
}

# unpack_kernel RELEASE DIRECTORY: gets that release's kernel, and leaves apt's own lists alone.
unpack_kernel() (
	scratch=$(mktemp -d)
	trap 'rm -rf "$scratch"' EXIT
	mkdir "$scratch/lists"
	mirror=$(debian_mirror)
	echo "deb $mirror $1 main" >"$scratch/sources"
	export APT_CONFIG=$scratch/settings
	cat >"$APT_CONFIG" <<-END
		Dir::Etc::SourceList "$scratch/sources";
		Dir::Etc::SourceParts "/dev/null";
		Dir::State::Lists "$scratch/lists";
		Dir::Cache "$scratch";
		APT::Sandbox::User "$(id -un)";
	END
	apt-get update -qq --error-on=any
	name=$(apt-cache depends linux-image-cloud-amd64 | awk '$1 == "Depends:" { print $2 }')
	unpack_package "$name" "$2"
)

# unpack_package NAME DIRECTORY: gets a package's files without installing it.
unpack_package() {
	local name=$1 directory=$2

	[ ! -d "$directory" ] && command -v apt-get >/dev/null || return 0
	echo "Unpacking $name into $directory"
	rm -rf "$directory.new"
	mkdir -p "$directory.new"
	(
		cd "$directory.new" || exit
		# apt's own user may not be able to reach the build tree.
		apt-get download -qq -o APT::Sandbox::User="$(id -un)" "$name"
		dpkg-deb -x ./*.deb .
		rm ./*.deb
	)
	mv "$directory.new" "$directory"
}

# install_npm_packages SOURCE DIRECTORY: installs there what SOURCE's package.json names.
install_npm_packages() {
	local manifests=("$1"/package*.json) directory=$2

	mkdir -p "$directory"
	cat "${manifests[@]}" | cmp -s - "$directory/node_modules/.installed" && return
	echo "Installing the npm packages of $1 into $directory"
	cp "${manifests[@]}" "$directory"
	(cd "$directory" && npm install --ignore-scripts --no-audit --no-fund --loglevel=error)
	cat "${manifests[@]}" >"$directory/node_modules/.installed"
}

name_missing_tools() {
	local name missing=()

	for name in cc make pkg-config; do
		command -v "$name" >/dev/null || missing+=("$name")
	done
	for name in jansson libconfig check libcurl libmicrohttpd libcrypto hiredis; do
		pkg-config --exists "$name" 2>/dev/null || missing+=("$name (with its headers)")
	done
	[ ${#missing[@]} -eq 0 ] || printf 'Missing, to install yourself: %s\n' "${missing[@]}" >&2
}
