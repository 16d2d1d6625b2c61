#!/bin/sh
# Rebuilds assets/fonts. Needs Debian's fonts-inter and fonts-dejavu-core, and fonttools from PyPI.
set -eu
cd "$(dirname "$0")/../assets/fonts"
letters=U+20-7E,U+A0-17F,U+370-3FF,U+400-45F,U+2013,U+2014,U+2018-201D,U+2022,U+2026,U+2192,U+2212
inter=/usr/share/fonts/opentype/inter
pyftsubset $inter/Inter-Regular.otf --unicodes=$letters --layout-features=kern --output-file=text-regular.otf
pyftsubset $inter/Inter-SemiBold.otf --unicodes=$letters --layout-features=kern --output-file=text-semibold.otf
pyftsubset /usr/share/fonts/truetype/dejavu/DejaVuSans.ttf --unicodes=U+266D-266F,U+FFFD,U+25FB --output-file=signs.ttf
