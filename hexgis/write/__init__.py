"""What leaves hexgis: plan files, the crew's files, the picture and the report."""
