# build.sh puts the files of `root` beside this. The add-on runs as root, as its folders and ports are root's.
FROM scratch
ARG BUILD_ARCH BUILD_VERSION
LABEL io.hass.type=addon io.hass.arch=$BUILD_ARCH io.hass.version=$BUILD_VERSION
COPY root /
ENV RTI_SITE=/config/site.toml RTI_STATE=/data RTI_HTTP=0.0.0.0:8099
ENTRYPOINT ["/usr/bin/rti", "up", "--add-on"]
