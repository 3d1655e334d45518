# A first configuration for the service. Copy it to /etc/aqmd/aqmd.yaml, and set the interface and the rate.
version: 1

# `sudo aqmd status` and `sudo aqmd set` use the socket. With readOnly, nothing else can change a link.
socket: /run/aqmd/aqmd.sock
readOnly: true
# With a token, reading over TCP is limited too, and `listen` may be another address than loopback.
# tokenFile: /etc/aqmd/token

links:
  # The interface that leads to the slow link, and a rate just below what that link carries.
  - interface: wan0
    rate: 80mbit
    aqm: { type: fq_ovq, gamma: 10 }
