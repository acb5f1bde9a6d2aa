accounts:
  maple: {roles: [customer], attributes: {tenant: maple, countries: [CA, US]}, topic: own}
