# docs/guides/container.md shows how to run the image, and says how far it is tested.
ARG NODE_VERSION=20

FROM node:${NODE_VERSION}-bookworm AS build
WORKDIR /build
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build:product
# Packing picks the files that package.json lists, so the image holds what an npm install would.
RUN npm pack --ignore-scripts --silent \
 && mkdir -p /opt/aqmd \
 && tar -xzf aqmd-*.tgz -C /opt/aqmd --strip-components=1 --exclude=package/node_modules
RUN npm prune --omit=dev --ignore-scripts \
 && npm_config_nodedir=/usr/local npm rebuild raw-socket \
 && mv node_modules /opt/aqmd/

FROM node:${NODE_VERSION}-bookworm-slim
# The daemon needs only libnftables. iproute2 is for aqmd lab, and for setting up tun mode.
RUN apt-get update \
 && apt-get install -y --no-install-recommends libnftables1 iproute2 \
 && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/aqmd /opt/aqmd
RUN ln -s /opt/aqmd/dist/cli/main.js /usr/local/bin/aqmd && mkdir /run/aqmd
WORKDIR /var/lib/aqmd
# Docker hands added capabilities to root alone. Run with --cap-drop ALL, and root has only those.
ENTRYPOINT ["aqmd"]
CMD ["run", "--config", "/etc/aqmd/aqmd.yaml"]
