description: Keep the clock with chrony, and set the time zone
path: chrony-sync.sh
variables:
  NTP_SERVERS: {description: "Time servers, separated by commas"}
  NTP_POOL: {description: The pool to use where no server is given, default: pool.ntp.org}
  TIMEZONE: {description: Such as Europe/Paris}
  SYNC_NOW: {description: Wait a little for the first measurement and set the clock at once, default: true}
