# For version 4 of the Zero to JupyterHub chart. Fill in what is in capitals; see docs/hosting.md.
singleuser:
  image:
    name: YOUR-IMAGE  # built from hub/Dockerfile
    tag: YOUR-TAG
  defaultUrl: /lab
  memory: { guarantee: 600M, limit: 2G }
  cpu: { guarantee: 0.15, limit: 1 }
  storage: { capacity: 1Gi }  # a private volume for each student

hub:
  config:
    JupyterHub:
      authenticator_class: generic-oauth
      concurrent_spawn_limit: 100
    GenericOAuthenticator:
      client_id: YOUR-CLIENT
      client_secret: YOUR-SECRET
      oauth_callback_url: https://YOUR-DOMAIN/hub/oauth_callback
      authorize_url: YOUR-AUTHORIZE-URL
      token_url: YOUR-TOKEN-URL
      userdata_url: YOUR-USERDATA-URL
      # Without openid, the provider refuses to say who has logged in. The name comes with profile.
      scope: [openid, profile]
      username_claim: preferred_username
      allowed_users: [YOUR-STUDENTS]

proxy:
  https:
    enabled: true
    hosts: [YOUR-DOMAIN]
    letsencrypt: { contactEmail: YOUR-ADDRESS }

cull: { enabled: true, timeout: 3600 }
