# xvid as one static program on BusyBox, run by an unprivileged user:
#
#   docker build -t xvid .
#   docker run -v xvid:/data -p 127.0.0.1:8750:8750 -e XVID_ADMIN_TOKEN xvid
ARG GO_IMAGE=golang:1.26-bookworm
ARG BASE_IMAGE=busybox:stable

FROM $GO_IMAGE AS build
WORKDIR /src
# The tags leave out what a static program cannot load from the C library.
ENV GOFLAGS="-trimpath -buildvcs=false -tags=netgo,osusergo,timetzdata,sqlite_omit_load_extension"
COPY go.mod go.sum ./
RUN go build github.com/mattn/go-sqlite3 github.com/jackc/pgx/v5/pgxpool net/http
COPY . .
RUN go build -ldflags "-s -w -extldflags -static" -o /out/xvid ./cmd/xvid && mkdir /out/data

FROM $BASE_IMAGE
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/xvid /usr/local/bin/
COPY --from=build --chown=65532:65532 /out/data /data
USER 65532:65532
WORKDIR /data
EXPOSE 8750
HEALTHCHECK --interval=5s --timeout=6s CMD ["wget", "-q", "-O", "/dev/null", "http://127.0.0.1:8750/healthz"]
ENTRYPOINT ["xvid"]
CMD ["serve", "--listen", ":8750"]
