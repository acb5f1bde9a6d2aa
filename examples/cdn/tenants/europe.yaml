accounts:
  acme: {roles: [customer], attributes: {tenant: acme, countries: [FR, BE]}, topic: own}
  fjord: {roles: [customer], attributes: {tenant: fjord, countries: [NO, SE]}, topic: own}
