#!/bin/sh
# This directory comes first on dpkg's PATH while packages.bash installs. Packages start and enable
# their services through these commands. Unlike a policy-rc.d, they leave nothing to put back.
exit 0
