# From the repository's root: docker build -f docker/cpu.Dockerfile -t deeptime:cpu .
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
# The coordinator's output holds the silo too.
RUN dotnet publish src/Coordinator -o /app

FROM mcr.microsoft.com/dotnet/aspnet:10.0
# A font, for the plots' labels.
RUN apt-get update && apt-get install -y --no-install-recommends fonts-dejavu-core && rm -rf /var/lib/apt/lists/*
COPY --from=build /app /app
ENV PATH=/app:$PATH HOME=/tmp
WORKDIR /tmp
USER 1654
CMD ["silo"]
