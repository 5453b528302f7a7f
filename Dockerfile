FROM node:22-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
ENV NODE_ENV=production
# Has glibc give large arrays back to the system: see docs/operations.md.
ENV MALLOC_MMAP_THRESHOLD_=1048576
COPY --from=build /app/package.json /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
RUN ln -s /app/dist/server/cli/main.js /usr/local/bin/hullstream && install -d -o node -g node /data
# The image's "node" user, by number, so that Kubernetes can tell that it is not root.
USER 1000:1000
WORKDIR /data
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=5s --start-period=5m \
  CMD ["node", "-e", "fetch('http://127.0.0.1:8080/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["hullstream"]
# It starts only with HULLSTREAM_AUTH_SECRET in the environment, "auth" in /data/hullstream.json, or --insecure.
CMD ["serve", "--host", "0.0.0.0", "--data-dir", "/data"]
