# The students' image for Kubernetes. From the project's root: docker build -f hub/Dockerfile .
FROM python:3.12-slim
COPY . /opt/popwidgets
# JupyterHub's major version must be the chart's.
# popwidgets also allows ipykernel 6, which cannot encrypt its messages.
RUN pip install --no-cache-dir /opt/popwidgets "jupyterhub>=5,<6" "ipykernel>=7.4"
COPY hub/jupyter_server_config.py /etc/jupyter/
RUN useradd --create-home --uid 1000 jovyan
USER 1000
WORKDIR /home/jovyan
CMD ["jupyterhub-singleuser"]
