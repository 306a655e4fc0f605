# Not run by the project's tests. Put POSTERN_SECRET, POSTGRES_PASSWORD (letters and digits) and other settings in .env.
# Compose expands a $ there unless the value is in single quotes.
services:
  postern:
    build: .
    init: true
    restart: unless-stopped
    stop_grace_period: 30s
    ports: ["127.0.0.1:3000:3000"]
    env_file: .env
    environment:
      DATABASE_URL: postgres://postern:${POSTGRES_PASSWORD:?}@database/postern
    depends_on:
      database: { condition: service_healthy }

  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: postern
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "postern"]
      interval: 2s
      retries: 30

volumes:
  database:
