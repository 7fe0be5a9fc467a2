FROM python:3.11-slim AS build
RUN pip install --no-cache-dir 'uv>=0.13,<0.14'
ENV UV_PROJECT_ENVIRONMENT=/opt/lifemode UV_LINK_MODE=copy UV_PYTHON_DOWNLOADS=never
WORKDIR /source
# The dependencies come first, so that a change to the code does not install them again.
COPY pyproject.toml uv.lock ./
RUN uv sync --locked --no-dev --extra parquet --no-install-project
COPY README.md LICENSE ./
COPY package package
COPY core core
COPY store store
COPY runtime runtime
COPY worker worker
COPY service service
COPY migrations migrations
RUN uv sync --locked --no-dev --extra parquet --no-editable

FROM python:3.11-slim
RUN useradd --create-home --uid 10001 lifemode
COPY --from=build /opt/lifemode /opt/lifemode
ENV PATH=/opt/lifemode/bin:$PATH PYTHONUNBUFFERED=1
# So that only /tmp need be writable.
ENV MPLCONFIGDIR=/tmp/matplotlib
USER 10001
WORKDIR /home/lifemode
EXPOSE 8000
CMD ["lifemode", "serve", "--host", "0.0.0.0", "--port", "8000"]
