apiVersion: v2
name: deeptime
description: A front end and pools of silos that run sweeps of the DeepTime forecaster and its rivals.
type: application
version: 0.1.0
kubeVersion: ">=1.27.0-0"
