# A central station: it has no cameras, and shows and records its nodes' beds. See docs/hospital.md.
ward: Children's hospital
data_dir: /var/lib/cotwatch
spool_mb: 20000                 # a bed makes about 35 MB a day while the database is down
web: {host: 127.0.0.1, port: 8080, behind_proxy: true, hostnames: [cots.hospital.example]}

nodes: [room-1, room-2]

mqtt:
  host: broker.hospital.example
  ca_file: /etc/cotwatch/ca.pem
  username: station
  password_file: /etc/cotwatch/mqtt.password

# Without this block, the station records in SQLite.
database:
  url: postgresql://cotwatch@db.hospital.example/cotwatch?sslmode=verify-full&sslrootcert=/etc/cotwatch/ca.pem
  password_file: /etc/cotwatch/database.password

# Readings and alarms for the patient record.
hl7:
  host: engine.hospital.example
  port: 2575
  every_s: 60

# These outputs tell of a lost node, whose name stands for {bed}. Patients' alarms sound at their
# nodes, and on every screen.
defaults:
  outputs:
    speaker: false
    webhook: http://pager.hospital.example/cotwatch/{bed}
