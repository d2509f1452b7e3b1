# A fuller ward, to copy from. After an edit, run `cotwatch check` on it, then reload.
ward: Special care nursery
timezone: Africa/Nairobi
data_dir: /var/lib/cotwatch     # on a local disk: SQLite cannot lock on a network share

web:
  host: 127.0.0.1
  port: 8080
  behind_proxy: true            # TLS comes from a reverse proxy on this machine
  hostnames: [nursery.hospital.example]

# Outside hardware that stops getting these knows that the monitor is down.
heartbeat:
  webhook: http://watchdog.hospital.example/nursery
  every_s: 5

# Without this block, nothing is ever deleted.
retention:
  readings_days: 30
  history_days: 730

# For bedside monitors that send HL7. Without this block, nothing listens.
# hl7_in: {host: 0.0.0.0, port: 2576, senders: [192.0.2.16/28]}

# What every bed gets, unless it says otherwise.
defaults:
  profile: neonate
  alarms:
    apnea_s: 20
    heart_low: 100
    heart_high: 200
  limit_bounds:                 # how far nurses may move a limit for one patient
    heart_low: [80, 120]
    apnea_s: [15, 25]
  max_standby_min: 90
  outputs:
    speaker: true
    # Run at each change, with COTWATCH_STATE set to on or off. {bed} gives each bed its own lamp.
    command: [/usr/local/bin/cot-lamp, "{bed}"]
  escalation:                   # when nobody has answered an alarm
    after_s: 60
    webhook: http://nurse-call.hospital.example/nursery

cameras:
  - id: window
    source: rtsp://window-camera.example/stream1
    # For a camera that wants a login, keep the password out of this file:
    # username: viewer
    # password_file: /etc/cotwatch/window.password
    beds:
      - id: cot-1
        face: [95, 175, 135, 115]
        chest: [235, 150, 215, 180]
        # The cot's own oximeter, or its monitor's bed in HL7:
        # contact: {device: masimo, port: /dev/serial/by-id/NAME}
        # contact: {hl7_bed: "NICU^^C1"}

  - id: twins                   # one camera, two beds
    source: http://twins-camera.example/video.mjpg
    beds:
      - id: cot-2a
        face: [60, 40, 110, 100]
        chest: [190, 50, 180, 140]
      - id: cot-2b
        face: [60, 280, 110, 100]
        chest: [190, 290, 180, 140]

  - id: door
    # Unlike /dev/video0, a by-path name follows the socket, so cameras cannot swap beds.
    source: /dev/v4l/by-path/pci-0000:00:14.0-usb-0:1:1.0-video-index0
    usb: {size: 640x480, fps: 30, format: mjpeg}
    beds:
      - id: cot-3
        alarms: {heart_low: 80, heart_very_low: 60}   # a term infant
        limit_bounds: {heart_low: [70, 100]}
        # No regions yet: the tile says "breathing not watched" until someone draws them.
