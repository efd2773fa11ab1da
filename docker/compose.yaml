# EEGSTREAM_TOKEN=your-secret docker compose -f docker/compose.yaml up demo    (or neurosky, or lsl)
x-eegstream: &eegstream
  build: { context: .., dockerfile: docker/Dockerfile }
  image: eegstream
  environment:
    EEGSTREAM_TOKEN: ${EEGSTREAM_TOKEN:?choose a secret}
  volumes: [data:/data]
  restart: unless-stopped

services:
  demo:
    <<: *eegstream
    ports: ["127.0.0.1:8765:8765"]
    command: [demo, --no-browser, --host, 0.0.0.0]

  # The services share a port, so each of these starts only when it is named.
  neurosky:
    <<: *eegstream
    profiles: [neurosky]
    ports: ["127.0.0.1:8765:8765"]
    devices: ["${EEGSTREAM_SERIAL:-/dev/rfcomm0}:/dev/headset"]
    # The number of the host's group that owns the port: stat -c %g /dev/rfcomm0
    group_add: ["${EEGSTREAM_SERIAL_GROUP:-20}"]
    command: [serve, --device, "neurosky:/dev/headset", --no-lsl, --host, 0.0.0.0]

  # LSL's discovery does not cross Docker's bridge, not even with its ports published.
  lsl:
    <<: *eegstream
    profiles: [lsl]
    network_mode: host
    # Without liblsl, as on ARM, no restart would help.
    restart: on-failure:3
    command: [serve, --device, lsl]

volumes:
  data:
