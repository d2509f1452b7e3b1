# A node: an ordinary ward, which also reports to a central station. See docs/hospital.md.
ward: Neonatal unit A           # the station groups beds under this name
data_dir: /var/lib/cotwatch

mqtt:
  host: broker.hospital.example
  ca_file: /etc/cotwatch/ca.pem
  username: room-1              # the node's name; no other machine may use it
  password_file: /etc/cotwatch/mqtt.password

cameras:
  - id: cam-1
    source: rtsp://camera.example/stream
    beds:
      - id: cot-1               # room-1:cot-1 at the station
        face: [95, 175, 135, 115]
        chest: [235, 150, 215, 180]
