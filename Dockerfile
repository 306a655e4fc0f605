# Not run by the project's tests. The packing and installing that it does are.
FROM node:24-slim AS build
WORKDIR /source
COPY . .
RUN npm pack

FROM node:24-slim
WORKDIR /app
COPY --from=build /source/postern-*.tgz /tmp/
RUN npm install /tmp/postern-*.tgz && npm cache clean --force && install -d -o node /data
ENV POSTERN_HOST=0.0.0.0 POSTERN_DATA_DIR=/data PATH=/app/node_modules/.bin:$PATH
# The same limit on V8's young generation as `npm start` sets.
ENV NODE_OPTIONS=--max-semi-space-size=8
USER node
VOLUME /data
EXPOSE 3000
HEALTHCHECK CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT ?? 3000}/readyz`).then((r) => process.exit(r.ok ? 0 : 1))"]
CMD ["postern", "start"]
