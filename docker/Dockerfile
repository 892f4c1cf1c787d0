# From the repository's root: docker build --platform linux/amd64 -f docker/Dockerfile -t sfem .
# try.sh carries out these lines without Docker, and knows only the forms used here.
FROM debian:13.8-slim

# Dependencies come first, so that a change to sfem does not fetch them again.
COPY docker/install.sh /usr/src/sfem/docker/install.sh
COPY docker/requirements.txt /usr/src/sfem/docker/requirements.txt
RUN bash /usr/src/sfem/docker/install.sh dependencies

COPY . /usr/src/sfem
RUN bash /usr/src/sfem/docker/install.sh sfem

ENV PATH=/opt/sfem/bin:/usr/local/bin:/usr/bin:/bin
# Without this, a user given by number alone gets / for a home, and cannot keep compiled forms.
ENV HOME=/home/sfem
# MPI uses shared memory and TCP, and does not probe for devices that a container cannot open.
ENV UCX_TLS=self,sm,tcp

USER 1000:1000
WORKDIR /work

# Process 1 ignores a signal until it has a handler for it. As tini's child, sfem never does.
ENTRYPOINT ["tini", "--"]
CMD ["sfem", "--help"]
