# Builds a checkout, or the copy of an installed package that `usher init` makes, which has dist/ and no source.
FROM node:26.13.1-trixie-slim AS build
WORKDIR /build
COPY package.json package-lock.json .npmrc* tsconfig.json* ./
# Every native module comes prebuilt, and our own `prepare` script needs the source, which is copied next.
RUN if [ -f tsconfig.json ]; then npm ci --ignore-scripts; else npm ci --ignore-scripts --omit=dev; fi
COPY . ./
# npm keeps what never runs here: TypeScript, as a peer of nostr-tools, binaries for musl, types and source maps.
# chmod, because files made under a strict umask would be unreadable to the image's user.
RUN if [ -f tsconfig.json ]; then npm run build && npm prune --omit=dev --ignore-scripts; fi \
  && rm -rf src tsconfig.json .npmrc \
  && rm -rf node_modules/typescript node_modules/@typescript node_modules/.bin/tsc node_modules/@libsql/*-musl* \
  && find node_modules -type f \( -name '*.ts' -o -name '*.[cm]ts' -o -name '*.map' \) -delete \
  && chmod -R a+rX . \
  && chmod a+x dist/cli/main.js

FROM node:26.13.1-trixie-slim
# ffmpeg and the fonts, for names in any script, are for recording. Not Alpine: rtc-node needs glibc.
# The tests read the versions of Node and ffmpeg from this file.
RUN apt-get update \
  && apt-get install -y --no-install-recommends libsecp256k1-2 'ffmpeg=7:7.1.*' ca-certificates \
    fonts-dejavu-core fonts-noto-core fonts-symbola fonts-wqy-microhei \
  && rm -rf /var/lib/apt/lists/*
WORKDIR /app
COPY --from=build /build ./
RUN ln -s /app/dist/cli/main.js /usr/local/bin/usher \
  && install -d -o 1000 -g 1000 -m 700 /data
ENV NODE_ENV=production DATA_DIR=/data IN_USHER_IMAGE=1
# The base image's `node` user, by number so that Kubernetes can tell that it is not root.
USER 1000:1000
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=30s --timeout=10s --start-period=10s CMD ["node", "/app/deploy/healthcheck.js"]
CMD ["usher", "serve"]
